# yaml-language-server: $schema=../schemas/case.schema.json
#
# The examples of Kaut (2024), sections 3 and 4.2. A fixed inflow forces every change of level, and
# capacity costs 1 a year, so the optimal tank is the smallest that the example allows:
#
#   variants                            tank
#   (none)                                35   table 1
#   table2-fan                            25   table 2, as random events
#   table2-groups no-repeats             195   table 2, as seasons in order
#   table2-groups table3 no-repeats      205   with the three summer weeks of table 3
#   table2-groups table3                 215   and runs of a week that are 5% likely
#   up-and-down                           80   section 4.2
#
# The tank is not cyclic, as in the paper, so hyopt warns that it starts full for free.
format: 1
name: Kaut's worked examples of long-term storage

series:
  outflow:                      # units a day, one week a row
    start: 2030-01-01
    step: 1d
    scale: 1/24
    values: [-10, 0, 0, 0, 0, 0, 0,     # Jan 1:  +10
               9, 0, 0, 0, 0, 0, 0,     # Jan 8:   -9
              25, 0, 0, 0, 0, 0, 0,     # Jan 15: -25
              10, 0, 0, 0, 0, 0, 0,     # Jan 22: -10
             -15, 0, 0, 0, 0, 0, 0,     # Jan 29: +15
               5, 0, 0, 0, 0, 0, 0,     # Feb 5:   -5
               0, 0, 0, 0, 0, 0, 0,     # Feb 12:   0
             -10, 5, 0, 0, 0, 0, 0,     # Feb 19:  +5, peaking at +10
              12, 0, 0, 0, 0, 0, 0,     # Feb 26: -12
              23, 0, 0, 0, 0, 0, 0]     # Mar 5:  -23

buses:
  site: {carrier: hydrogen, unit: kg}
loads:
  net: {bus: site, demand: outflow}
storages:
  tank: {bus: site, capacity: {fixed_cost: 1}, scope: strat-node, cyclic: false}

time:
  step: 1d
  scenarios:                    # table 1
    rising:  {start: 2030-01-01, duration: 7d, weight: 182/365}
    falling: {start: 2030-01-08, duration: 7d, weight: 182/365}
    extreme: {start: 2030-01-15, duration: 1d, weight: 1/365}

variants:
  table2-fan:
    time.scenarios:
      winter:  &winter  {start: 2030-01-22, duration: 7d, weight: 91/365}
      spring:  &spring  {start: 2030-01-29, duration: 7d, weight: 91/365}
      bad-day: &bad-day {start: 2030-02-05, duration: 1d, weight: 1/365}
      summer:  &summer  {start: 2030-02-05, duration: 7d, weight: 91/365}
      autumn:  &autumn  {start: 2030-02-12, duration: 7d, weight: 91/365}
  table2-groups:
    time.scenarios: null
    time.groups:
      winter: {winter: *winter}
      spring: {spring: *spring, bad-day: *bad-day}
      summer: {summer: *summer}
      autumn: {autumn: *autumn}
  table3:                       # on top of table2-groups
    time.groups.summer:
      summer-1: {start: 2030-02-19, duration: 7d, weight: 42/365}
      summer-2: {start: 2030-02-26, duration: 7d, weight: 42/365}
      summer-3: {start: 2030-03-05, duration: 7d, weight: 7/365}
  up-and-down:                  # section 4.2
    time.duration: 12w
    time.scenarios: null
    time.groups:
      season:
        up:   {start: 2030-01-01, duration: 7d}
        down: {start: 2030-01-22, duration: 7d}
  no-repeats: {time.repeat_probability: 1}
  two-years: {time.duration: 2y}
