# yaml-language-server: $schema=../schemas/case.schema.json
#
# Five nodes that live on wind and sun, and store hydrogen for the lulls. How much should each build,
# and which lines and pipes pay? The weather and the load are synthetic: see data/README.md.
#
# After B. Urso and G. Riccardi, "Modelling of a fully renewable energy grid with hydrogen storage",
# sections 2.1 and 4. Theirs are the components, the hourly year and the figures marked "paper". They
# give no map or loads, so the places, connections and demands are assumed. Unlike theirs, this case
# has one weather year instead of two, starts without pipes, spreads investments over their lifetimes,
# charges real rather than token prices for conversion capacity, and may shed load at a high price.
format: 1
name: Five-node renewable grid on synthetic weather
economics:
  currency: EUR
  discount_rate: 0.07

series:
  wind-north: {file: data/synthetic-five-nodes.csv, column: wind-north}
  wind-west: {file: data/synthetic-five-nodes.csv, column: wind-west}
  wind-centre: {file: data/synthetic-five-nodes.csv, column: wind-centre}
  wind-east: {file: data/synthetic-five-nodes.csv, column: wind-east}
  wind-south: {file: data/synthetic-five-nodes.csv, column: wind-south}
  solar-north: {file: data/synthetic-five-nodes.csv, column: solar-north}
  solar-west: {file: data/synthetic-five-nodes.csv, column: solar-west}
  solar-centre: {file: data/synthetic-five-nodes.csv, column: solar-centre}
  solar-east: {file: data/synthetic-five-nodes.csv, column: solar-east}
  solar-south: {file: data/synthetic-five-nodes.csv, column: solar-south}
  load-north: {file: data/synthetic-five-nodes.csv, column: load-north}
  load-west: {file: data/synthetic-five-nodes.csv, column: load-west}
  load-centre: {file: data/synthetic-five-nodes.csv, column: load-centre}
  load-east: {file: data/synthetic-five-nodes.csv, column: load-east}
  load-south: {file: data/synthetic-five-nodes.csv, column: load-south}

buses:
  north: {carrier: electricity, unit: MWh}
  west: {carrier: electricity, unit: MWh}
  centre: {carrier: electricity, unit: MWh}
  east: {carrier: electricity, unit: MWh}
  south: {carrier: electricity, unit: MWh}
  north-h2: {carrier: hydrogen, unit: MWh}
  west-h2: {carrier: hydrogen, unit: MWh}
  centre-h2: {carrier: hydrogen, unit: MWh}
  east-h2: {carrier: hydrogen, unit: MWh}
  south-h2: {carrier: hydrogen, unit: MWh}

loads:
  # Each scale is the mean load in MW.
  load-north: {bus: north, demand: {series: load-north, scale: 10e3}, shortage_cost: 10e3}
  load-west: {bus: west, demand: {series: load-west, scale: 30e3}, shortage_cost: 10e3}
  load-centre: {bus: centre, demand: {series: load-centre, scale: 50e3}, shortage_cost: 10e3}
  load-east: {bus: east, demand: {series: load-east, scale: 20e3}, shortage_cost: 10e3}
  load-south: {bus: south, demand: {series: load-south, scale: 30e3}, shortage_cost: 10e3}
  # Industry takes a tenth as much again, as hydrogen.
  industry-north: {bus: north-h2, demand: 1000, shortage_cost: 10e3}
  industry-west: {bus: west-h2, demand: 3000, shortage_cost: 10e3}
  industry-centre: {bus: centre-h2, demand: 5000, shortage_cost: 10e3}
  industry-east: {bus: east-h2, demand: 2000, shortage_cost: 10e3}
  industry-south: {bus: south-h2, demand: 3000, shortage_cost: 10e3}

generators:
  # Paper: 3 million EUR a turbine, upkeep included. Assumed: 2 MW each.
  wind-north:
    bus: north
    availability: wind-north
    capacity: &wind {capex: 1500e3, lifetime: 30y}
  wind-west: {bus: west, availability: wind-west, capacity: *wind}
  wind-centre: {bus: centre, availability: wind-centre, capacity: *wind}
  wind-east: {bus: east, availability: wind-east, capacity: *wind}
  wind-south: {bus: south, availability: wind-south, capacity: *wind}
  # Paper: 400 EUR a panel, upkeep included. Assumed: 500 W each.
  solar-north:
    bus: north
    availability: solar-north
    capacity: &solar {capex: 800e3, lifetime: 40y}
  solar-west: {bus: west, availability: solar-west, capacity: *solar}
  solar-centre: {bus: centre, availability: solar-centre, capacity: *solar}
  solar-east: {bus: east, availability: solar-east, capacity: *solar}
  solar-south: {bus: south, availability: solar-south, capacity: *solar}

converters:
  # Paper: 66% efficient, which is 20 kg of hydrogen from one MWh.
  electrolyser-north:
    input: north
    outputs: {north-h2: 0.66}
    marginal_cost: 1
    capacity: &electrolyser {capex: 1100e3, lifetime: 25y, fixed_cost: 40e3}
  electrolyser-west: {input: west, outputs: {west-h2: 0.66}, marginal_cost: 1, capacity: *electrolyser}
  electrolyser-centre: {input: centre, outputs: {centre-h2: 0.66}, marginal_cost: 1, capacity: *electrolyser}
  electrolyser-east: {input: east, outputs: {east-h2: 0.66}, marginal_cost: 1, capacity: *electrolyser}
  electrolyser-south: {input: south, outputs: {south-h2: 0.66}, marginal_cost: 1, capacity: *electrolyser}
  # Paper: 75% efficient, which is more than today's fuel cells reach.
  fuel-cell-north:
    input: north-h2
    outputs: {north: 0.75}
    rated_on: north
    marginal_cost: 2
    capacity: &fuel-cell {capex: 1469e3, lifetime: 10y, fixed_cost: 73e3}
  fuel-cell-west: {input: west-h2, outputs: {west: 0.75}, rated_on: west, marginal_cost: 2, capacity: *fuel-cell}
  fuel-cell-centre: {input: centre-h2, outputs: {centre: 0.75}, rated_on: centre, marginal_cost: 2, capacity: *fuel-cell}
  fuel-cell-east: {input: east-h2, outputs: {east: 0.75}, rated_on: east, marginal_cost: 2, capacity: *fuel-cell}
  fuel-cell-south: {input: south-h2, outputs: {south: 0.75}, rated_on: south, marginal_cost: 2, capacity: *fuel-cell}

storages:
  # Paper: only the size costs, and nothing leaks.
  cavern-north: {bus: north-h2, capacity: &cavern {capex: 2674, lifetime: 100y}}
  cavern-west: {bus: west-h2, capacity: *cavern}
  cavern-centre: {bus: centre-h2, capacity: *cavern}
  cavern-east: {bus: east-h2, capacity: *cavern}
  cavern-south: {bus: south-h2, capacity: *cavern}

links:
  # Paper: lines exist and can be reinforced, and power flows without loss or cost.
  line-north-centre:
    from: north
    to: centre
    capacity: &line {existing: 2000, capex: 450e3, lifetime: 40y, fixed_cost: 7e3}
  line-north-east: {from: north, to: east, capacity: *line}
  line-west-centre: {from: west, to: centre, capacity: *line}
  line-centre-east: {from: centre, to: east, capacity: *line}
  line-centre-south: {from: centre, to: south, capacity: *line}
  line-west-south: {from: west, to: south, capacity: *line}
  # Paper: sending hydrogen has a cost.
  pipe-north-centre:
    from: north-h2
    to: centre-h2
    marginal_cost: 0.1
    capacity: &pipe {capex: 229e3, lifetime: 50y, fixed_cost: 7e3}
  pipe-north-east: {from: north-h2, to: east-h2, marginal_cost: 0.1, capacity: *pipe}
  pipe-west-centre: {from: west-h2, to: centre-h2, marginal_cost: 0.1, capacity: *pipe}
  pipe-centre-east: {from: centre-h2, to: east-h2, marginal_cost: 0.1, capacity: *pipe}
  pipe-centre-south: {from: centre-h2, to: south-h2, marginal_cost: 0.1, capacity: *pipe}
  pipe-west-south: {from: west-h2, to: south-h2, marginal_cost: 0.1, capacity: *pipe}

# No dates: the window is what all series cover, the year 2018.
time:
  step: 1h

variants:
  # Two winter weeks that stand for the whole year: a quick look, not a design.
  january: {time.data: {start: 2018-01-08, end: 2018-01-22}}
  # What planners add to the paper's grid: gas under an emission cap, batteries, and lines with losses.
  full:
    economics.emission_cap: 18e6      # tonnes a year, about 15 kg for each MWh of electric load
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
      charge_efficiency: 0.96
      discharge_efficiency: 0.96
      capacity: {capex: 150e3, lifetime: 25y}
      power: {capex: 170e3, lifetime: 10y}
    storages.battery-west: {<<: *battery, bus: west}
    storages.battery-centre: {<<: *battery, bus: centre}
    storages.battery-east: {<<: *battery, bus: east}
    storages.battery-south: {<<: *battery, bus: south}
    links.line-north-centre.efficiency: 0.97
    links.line-north-east.efficiency: 0.97
    links.line-west-centre.efficiency: 0.97
    links.line-centre-east.efficiency: 0.97
    links.line-centre-south.efficiency: 0.97
    links.line-west-south.efficiency: 0.97
