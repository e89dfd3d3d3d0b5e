fleet: north
units: [n1.yaml, n2.yaml]
limits: [{name: site, max_down: 1}]
resources: [{name: crew, capacity: 20}]
spares: [{name: blade-set, stock: 1, repair_time: 12 weeks}]
