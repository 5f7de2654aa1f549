# yaml-language-server: $schema=../schemas/case.schema.json
#
# A platform needs 20 MW around the clock. Wind supplies it, and hydrogen bridges the lulls.
# This is the test case of Kaut (2024), section 4, on other wind data and costs: see data/README.md.
format: 1
name: Offshore platform on wind and hydrogen
economics: {currency: EUR, discount_rate: 0.07}

series:
  wind:
    file: data/north-sea-wind.csv     # hourly, December 2002 to November 2022
    column: windspeed
    power_curve:                      # Vestas V164/8000, m/s to kW; becomes a share of capacity
      speed:  [2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 25]
      output: [0, 91.8, 526.7, 1123.1, 2043.9, 3134.6, 4486.4, 6393.2, 7363.8, 7834.4, 8026.4, 8077.2, 8077.2]

# Flows and capacities are in the bus's unit per hour: MW and kg/h here.
buses:
  power: {carrier: electricity, unit: MWh}
  hydrogen: {carrier: hydrogen, unit: kg}

loads:
  platform: {bus: power, demand: 20}  # must be met, as it has no shortage_cost

# A capacity given as a mapping is optimised. A plain number would fix it.
generators:
  wind-park:
    bus: power
    availability: wind
    capacity: {capex: 2115e3, lifetime: 30y, fixed_cost: 49e3}    # per MW, and per MW and year

converters:
  electrolyser:
    input: power
    outputs: {hydrogen: 18.7}         # kg per MWh
    capacity: {capex: 1886e3, lifetime: 25y, fixed_cost: 75e3}    # per MW of input
    marginal_cost: 1
  fuel-cell:
    input: hydrogen
    outputs: {power: 1/60}            # MWh per kg
    rated_on: power                   # so capacity and costs are per MW of output
    capacity: {capex: 1469e3, lifetime: 10y, fixed_cost: 73e3}
    marginal_cost: 2

storages:
  tank:
    bus: hydrogen
    capacity: {capex: 2000, lifetime: 30y, fixed_cost: 22}        # per kg
    scope: overall                    # it ends the whole horizon where it began

# One strategic period of one year, operated hour by hour. The year is four whole seasons.
time:
  duration: 1y
  data: {start: 2017-12-01, end: 2018-12-01}

# Combine a time structure with a choice of scenarios: --variant 1x5 --variant mean+min-groups
variants:
  # Time structures, as periods x years. Without one, it is 1x1.
  1x1: {}
  1x5: {time.duration: 5y, time.data.end: 2022-12-01}
  1x20: {time.duration: 20y, time.data: {start: 2002-12-01, end: 2022-12-01}}
  5x1:
    time.nodes:
      y2018: {data: {start: 2017-12-01, end: 2018-12-01}}
      y2019: {parent: y2018, data: {start: 2018-12-01, end: 2019-12-01}}
      y2020: {parent: y2019, data: {start: 2019-12-01, end: 2020-12-01}}
      y2021: {parent: y2020, data: {start: 2020-12-01, end: 2021-12-01}}
      y2022: {parent: y2021, data: {start: 2021-12-01, end: 2022-12-01}}
  tree:                               # after ten years, demand may grow and electrolysers get cheaper
    time.nodes:
      now:    {duration: 10y, data: {start: 2002-12-01, end: 2012-12-01}}
      growth: {parent: now, probability: 0.6, duration: 10y, data: {start: 2012-12-01, end: 2022-12-01}}
      steady: {parent: now, probability: 0.4, duration: 10y, data: {start: 2012-12-01, end: 2022-12-01}}
    loads.platform.demand: {by_node: {now: 20, growth: 35}}
    converters.electrolyser.capacity.capex: {by_node: {now: 1886e3, growth: 900e3}}

  # Scenarios: one or two weeks for each season, at random (fan) or in order (groups).
  # Without one, it is the full history.
  full: {}
  mean-fan:        {time.select: {method: mean, grouped: false}}
  mean-groups:     {time.select: {method: mean, grouped: true}}
  mean+min-fan:    {time.select: {method: mean+min, grouped: false}}
  mean+min-groups: {time.select: {method: mean+min, grouped: true}}

  battery:
    storages.battery:
      bus: power
      capacity: {capex: 190e3, lifetime: 15y}                     # per MWh
      power: {capex: 214e3, lifetime: 10y}                        # per MW
      charge_efficiency: 0.96
      discharge_efficiency: 0.96
      self_discharge: 1e-4
      min_fill: 0.1
      scope: oper-scenario
