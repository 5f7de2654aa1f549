# yaml-language-server: $schema=../schemas/case.schema.json
#
# A fully renewable grid of five regions with hydrogen storage, over two weather years, hour by hour. It has the
# shape of the test in Urso and Riccardi, "Modelling of a fully renewable energy grid with hydrogen storage",
# section 4. The paper's data is not public: weather and load here are SYNTHETIC, and the map and the demands are
# assumptions. See data/README.md.
format: 1
name: Five regions on synthetic weather
economics: {currency: EUR, discount_rate: 0.07}

series:
  wind-north: {file: data/five-nodes.csv, column: wind-north}
  solar-north: {file: data/five-nodes.csv, column: solar-north}
  load-north: {file: data/five-nodes.csv, column: load-north, scale: 15e3}
  wind-west: {file: data/five-nodes.csv, column: wind-west}
  solar-west: {file: data/five-nodes.csv, column: solar-west}
  load-west: {file: data/five-nodes.csv, column: load-west, scale: 50e3}
  wind-centre: {file: data/five-nodes.csv, column: wind-centre}
  solar-centre: {file: data/five-nodes.csv, column: solar-centre}
  load-centre: {file: data/five-nodes.csv, column: load-centre, scale: 60e3}
  wind-east: {file: data/five-nodes.csv, column: wind-east}
  solar-east: {file: data/five-nodes.csv, column: solar-east}
  load-east: {file: data/five-nodes.csv, column: load-east, scale: 25e3}
  wind-south: {file: data/five-nodes.csv, column: wind-south}
  solar-south: {file: data/five-nodes.csv, column: solar-south}
  load-south: {file: data/five-nodes.csv, column: load-south, scale: 35e3}

buses:
  north: {carrier: electricity, unit: MWh}
  north-h2: {carrier: hydrogen, unit: MWh}
  west: {carrier: electricity, unit: MWh}
  west-h2: {carrier: hydrogen, unit: MWh}
  centre: {carrier: electricity, unit: MWh}
  centre-h2: {carrier: hydrogen, unit: MWh}
  east: {carrier: electricity, unit: MWh}
  east-h2: {carrier: hydrogen, unit: MWh}
  south: {carrier: electricity, unit: MWh}
  south-h2: {carrier: hydrogen, unit: MWh}

loads:
  load-north: {bus: north, demand: load-north, shortage_cost: 10e3}
  industry-north: {bus: north-h2, demand: 1500, shortage_cost: 10e3}
  load-west: {bus: west, demand: load-west, shortage_cost: 10e3}
  industry-west: {bus: west-h2, demand: 5000, shortage_cost: 10e3}
  load-centre: {bus: centre, demand: load-centre, shortage_cost: 10e3}
  industry-centre: {bus: centre-h2, demand: 6000, shortage_cost: 10e3}
  load-east: {bus: east, demand: load-east, shortage_cost: 10e3}
  industry-east: {bus: east-h2, demand: 2500, shortage_cost: 10e3}
  load-south: {bus: south, demand: load-south, shortage_cost: 10e3}
  industry-south: {bus: south-h2, demand: 3500, shortage_cost: 10e3}

# Costs are written for the first region, and repeated by their anchors.
generators:
  wind-north:
    bus: north
    availability: wind-north
    capacity: &wind {capex: 1383e3, lifetime: 30y, fixed_cost: 17e3}
  solar-north:
    bus: north
    availability: solar-north
    capacity: &solar {capex: 482e3, lifetime: 40y, fixed_cost: 12e3}
  wind-west: {bus: west, availability: wind-west, capacity: *wind}
  solar-west: {bus: west, availability: solar-west, capacity: *solar}
  wind-centre: {bus: centre, availability: wind-centre, capacity: *wind}
  solar-centre: {bus: centre, availability: solar-centre, capacity: *solar}
  wind-east: {bus: east, availability: wind-east, capacity: *wind}
  solar-east: {bus: east, availability: solar-east, capacity: *solar}
  wind-south: {bus: south, availability: wind-south, capacity: *wind}
  solar-south: {bus: south, availability: solar-south, capacity: *solar}

converters:
  electrolyser-north:
    input: north
    outputs: {north-h2: 0.62}
    marginal_cost: 1
    capacity: &electrolyser {capex: 1100e3, lifetime: 25y, fixed_cost: 40e3}
  fuel-cell-north:
    input: north-h2
    outputs: {north: 0.5}
    rated_on: north
    marginal_cost: 2
    capacity: &cell {capex: 1469e3, lifetime: 10y, fixed_cost: 73e3}
  electrolyser-west: {input: west, outputs: {west-h2: 0.62}, marginal_cost: 1, capacity: *electrolyser}
  fuel-cell-west: {input: west-h2, outputs: {west: 0.5}, rated_on: west, marginal_cost: 2, capacity: *cell}
  electrolyser-centre: {input: centre, outputs: {centre-h2: 0.62}, marginal_cost: 1, capacity: *electrolyser}
  fuel-cell-centre: {input: centre-h2, outputs: {centre: 0.5}, rated_on: centre, marginal_cost: 2, capacity: *cell}
  electrolyser-east: {input: east, outputs: {east-h2: 0.62}, marginal_cost: 1, capacity: *electrolyser}
  fuel-cell-east: {input: east-h2, outputs: {east: 0.5}, rated_on: east, marginal_cost: 2, capacity: *cell}
  electrolyser-south: {input: south, outputs: {south-h2: 0.62}, marginal_cost: 1, capacity: *electrolyser}
  fuel-cell-south: {input: south-h2, outputs: {south: 0.5}, rated_on: south, marginal_cost: 2, capacity: *cell}

# Each weather year closes its own levels.
storages:
  cavern-north:
    bus: north-h2
    scope: oper-scenario
    capacity: &cavern {capex: 2674, lifetime: 100y}
  cavern-west: {bus: west-h2, scope: oper-scenario, capacity: *cavern}
  cavern-centre: {bus: centre-h2, scope: oper-scenario, capacity: *cavern}
  cavern-east: {bus: east-h2, scope: oper-scenario, capacity: *cavern}
  cavern-south: {bus: south-h2, scope: oper-scenario, capacity: *cavern}

links:
  line-north-centre:
    from: north
    to: centre
    capacity: &line {existing: 2000, capex: 450e3, lifetime: 40y, fixed_cost: 7e3}
  pipe-north-centre:
    from: north-h2
    to: centre-h2
    capacity: &pipe {capex: 229e3, lifetime: 50y, fixed_cost: 7e3}
  line-north-west: {from: north, to: west, capacity: *line}
  pipe-north-west: {from: north-h2, to: west-h2, capacity: *pipe}
  line-west-centre: {from: west, to: centre, capacity: *line}
  pipe-west-centre: {from: west-h2, to: centre-h2, capacity: *pipe}
  line-centre-east: {from: centre, to: east, capacity: *line}
  pipe-centre-east: {from: centre-h2, to: east-h2, capacity: *pipe}
  line-west-south: {from: west, to: south, capacity: *line}
  pipe-west-south: {from: west-h2, to: south-h2, capacity: *pipe}
  line-east-south: {from: east, to: south, capacity: *line}
  pipe-east-south: {from: east-h2, to: south-h2, capacity: *pipe}

time:
  scenarios:
    first: {start: 2030-01-01, duration: 1y}
    second: {start: 2031-01-01, duration: 1y}

variants:
  one-year: {time.scenarios.second: null}
  january: {time.scenarios: {first: {start: 2030-01-07, duration: 2w}}}
  # What most studies have besides: gas under a cap, batteries, and lines with losses.
  full:
    economics.emission_cap: 20e6                        # tonnes a year
    generators.gas-north:
      bus: north
      marginal_cost: 75
      emissions: 0.48
      capacity: &gas {capex: 580e3, lifetime: 25y, fixed_cost: 10e3}
    generators.gas-west: {bus: west, marginal_cost: 75, emissions: 0.48, capacity: *gas}
    generators.gas-centre: {bus: centre, marginal_cost: 75, emissions: 0.48, capacity: *gas}
    generators.gas-east: {bus: east, marginal_cost: 75, emissions: 0.48, capacity: *gas}
    generators.gas-south: {bus: south, marginal_cost: 75, emissions: 0.48, capacity: *gas}
    storages.battery-north: &battery
      bus: north
      scope: oper-scenario
      charge_efficiency: 0.96
      discharge_efficiency: 0.96
      capacity: {capex: 150e3, lifetime: 25y}
      power: {capex: 170e3, lifetime: 10y}
    storages.battery-west: {<<: *battery, bus: west}
    storages.battery-centre: {<<: *battery, bus: centre}
    storages.battery-east: {<<: *battery, bus: east}
    storages.battery-south: {<<: *battery, bus: south}
    links.line-north-centre.efficiency: 0.97
    links.line-north-west.efficiency: 0.97
    links.line-west-centre.efficiency: 0.97
    links.line-centre-east.efficiency: 0.97
    links.line-west-south.efficiency: 0.97
    links.line-east-south.efficiency: 0.97
