unit: gt1
start: 2027-01-04
time_zone: Europe/Berlin
horizon_weeks: 130
stop_model: calendar
stops_begin: {weekday: saturday, time: "06:00"}
work_hours_per_day: 20
work_days_per_week: 6
discount_rate: 0.06
phases: [opening, work]
any_week:
  base_cost: 20000
  loss_per_hour: {file: prices.csv, running_cost: 55, factor: 50}
opportunities:
  - {from: 2027-07-01, to: 2027-08-31, yearly: true, closed: true}
usage: {hours_per_week: 140, starts_per_week: 2}
uncertainty: {life_spread: 0.2, prediction_spread: 0.1}
components:
  - name: turbine
    clocks: separate
    tasks:
      - {name: combustion, kind: inspection, interval: 8000 h or 450 starts, cost: 600000, hours: [40, 80]}
      - {name: major, kind: replacement, includes: [combustion], interval: 24000 h, lead_time: 30 weeks, cost: 4000000, hours: [100, 300]}
    state: {since: {combustion: 5000 h, major: 13000 h}}
  - name: Düse
    failure: {shape: 3, scale: 120 weeks, cost: 400000}
    tasks:
      - {name: replace, kind: replacement, interval: 70 weeks, cost: 9000, hours: [8, 10]}
  - name: valves
    clocks: separate
    tasks:
      - {name: test, kind: inspection, interval: 1 year, fixed_dates: {first: 2027-05-15}, cost: 2000, hours: [2, 4]}
