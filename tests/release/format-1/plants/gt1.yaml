unit: gt1
start: 2026-01-05
time_zone: Europe/Berlin
horizon_weeks: 130
work_hours_per_day: 10
min_availability: 0.9
phases: [shutdown, work]
any_week: {base_cost: 20000, loss_per_hour: 12000}
opportunities:
  - {from: 2026-07-13, to: 2026-07-26, yearly: true, shutdown: true}
  - {week: 51, every_weeks: 52, for_weeks: 2, closed: true}
usage:
  hours_per_week: 150
  factors: {fuel: {gas: 1, oil: 1.5}, hours_per_start: 10}
steadiness: {frozen_weeks: 2}
max_silence_hours: {usage: 240}
components:
  - name: burners
    tasks:
      - {name: inspect, kind: inspection, interval: 12 months, cost: 6000, hours: [8, 14]}
      - {name: replace, kind: replacement, interval: {hours: 20000, starts: 450}, cost: 110000, hours: [13, 46]}
    state: {since_replacement: {hours: 6000}, last_task_on: 2025-06-02}
  - name: Düse
    tasks:
      - {name: replace, kind: replacement, interval: {weeks: 70}, lead_time: 2 weeks, cost: 9000, hours: [8, 10]}
