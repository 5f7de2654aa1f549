# yaml-language-server: $schema=../schemas/case.schema.json
#
# How large a battery pays on an isolated platform with wind and four gas turbines? It lets turbines stop
# instead of idling. The wind is measured and the load is synthetic: see data/README.md.
format: 1
name: Battery for a platform with gas turbines
economics: {currency: EUR, discount_rate: 0.07, carbon_price: 70}    # per tonne

series:
  load: {file: data/synthetic-profiles.csv, column: platform, scale: 45}
  wind:
    file: data/north-sea-wind.csv
    column: windspeed
    power_curve: {cut_in: 3, rated: 12, cut_out: 25}

buses:
  power: {carrier: electricity, unit: MWh, spill: true}              # a surplus goes to a dump load

loads:
  platform: {bus: power, demand: load}

generators:
  wind-park: {bus: power, capacity: 48, availability: wind}
  gas-turbines:
    bus: power
    capacity: 80
    marginal_cost: 55
    emissions: 0.47                   # tonnes per MWh
    commitment:
      units: 4
      min_load: 0.2
      min_down: 4h
      start_cost: 440
      running_cost: 420               # per running turbine and hour
      running_emissions: 3.5

storages:
  battery:
    bus: power
    capacity: {capex: 190e3, lifetime: 15y}
    power: {capex: 214e3, lifetime: 15y}
    scope: oper-scenario              # each day stands alone, so the days can be solved apart
    initial_fill: 0

# The period is one day, so the objective is the expected cost per day.
time:
  duration: 1d
  data: {start: 2018-01-01, end: 2019-01-01}
  scenarios:
    jan: {start: 2018-01-15, duration: 1d}
    feb: {start: 2018-02-15, duration: 1d}
    mar: {start: 2018-03-15, duration: 1d}
    apr: {start: 2018-04-15, duration: 1d}
    may: {start: 2018-05-15, duration: 1d}
    jun: {start: 2018-06-15, duration: 1d}
    jul: {start: 2018-07-15, duration: 1d}
    aug: {start: 2018-08-15, duration: 1d}
    sep: {start: 2018-09-15, duration: 1d}
    oct: {start: 2018-10-15, duration: 1d}
    nov: {start: 2018-11-15, duration: 1d}
    dec: {start: 2018-12-15, duration: 1d}

variants:
  risk-averse: {risk: {alpha: 0.8, beta: 0.8}}                       # weigh the worst fifth of the days
  no-battery: {storages.battery: null}
  relaxed: {generators.gas-turbines.commitment.relax: true}          # turbines may be partly on
