unit: n1
start: 2027-01-04
horizon_weeks: 80
stop_model: calendar
work_hours_per_day: 20
phases: [work]
any_week: {base_cost: 5000, loss_per_hour: 1000}
components:
  - name: blades
    tasks:
      - {name: replace, kind: replacement, interval: 60 weeks, cost: 90000, hours: [200], needs: {crew: 12}, spare: blade-set}
    state: {since_replacement: 52 weeks}
