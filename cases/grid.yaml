# yaml-language-server: $schema=../schemas/case.schema.json
#
# Wind at sea, a port with a salt cavern, and a town inland. Should energy travel as power or as
# hydrogen? The wind is measured; the sun and the load are synthetic: see data/README.md.
format: 1
name: Three sites with power lines and hydrogen pipes
economics:
  currency: EUR
  discount_rate: 0.07
  carbon_price: 100                   # per tonne
  emission_cap: 60e3                  # tonnes a year

series:
  wind:
    file: data/north-sea-wind.csv
    column: windspeed
    power_curve: {cut_in: 3, rated: 12, cut_out: 25}
  sun: {file: data/synthetic-profiles.csv, column: solar}
  town: {file: data/synthetic-profiles.csv, column: town}

buses:
  sea: {carrier: electricity, unit: MWh}
  port: {carrier: electricity, unit: MWh}
  inland: {carrier: electricity, unit: MWh}
  sea-h2: {carrier: hydrogen, unit: MWh}
  port-h2: {carrier: hydrogen, unit: MWh}
  inland-h2: {carrier: hydrogen, unit: MWh}
  port-heat: {carrier: heat, unit: MWh, spill: true}      # heat that is not sold is vented

loads:
  harbour: {bus: port, demand: {series: town, scale: 80}, shortage_cost: 10e3}
  town: {bus: inland, demand: {series: town, scale: 200}, shortage_cost: 10e3}
  steel-works: {bus: inland-h2, demand: 100, shortage_cost: 2e3}

generators:
  wind-park:
    bus: sea
    availability: wind
    capacity: {capex: 2115e3, lifetime: 30y, fixed_cost: 49e3}
  solar-park:
    bus: inland
    availability: sun
    capacity: {capex: 482e3, lifetime: 40y, fixed_cost: 12e3, max: 600}
  gas-plant: {bus: inland, capacity: 120, marginal_cost: 70, emissions: 0.4}

converters:
  sea-electrolyser:
    input: sea
    outputs: {sea-h2: 0.62}
    capacity: &electrolyser {capex: 1886e3, lifetime: 25y, fixed_cost: 75e3}
  port-electrolyser:
    input: port
    outputs: {port-h2: 0.62, port-heat: 0.2}              # its waste heat can be sold
    capacity: *electrolyser
  fuel-cell:
    input: inland-h2
    outputs: {inland: 0.5}
    rated_on: inland
    capacity: {capex: 1469e3, lifetime: 10y, fixed_cost: 73e3}

storages:
  cavern: {bus: port-h2, capacity: {capex: 2674, lifetime: 100y}}

links:
  sea-cable: {from: sea, to: port, efficiency: 0.97, one_way: true, capacity: {capex: 600e3, lifetime: 40y}}
  land-line: {from: port, to: inland, efficiency: 0.98, capacity: {existing: 100, capex: 450e3, lifetime: 40y}}
  sea-pipe: {from: sea-h2, to: port-h2, one_way: true, capacity: &pipe {capex: 229e3, lifetime: 50y}}
  land-pipe: {from: port-h2, to: inland-h2, capacity: *pipe}

markets:
  district-heating: {bus: port-heat, sell_price: 25, max_sell: {series: town, scale: 30}}

# No dates: the window is what all series cover, the year 2018.
time:
  step: 3h

variants:
  hourly: {time.step: 1h}
  no-gas: {generators.gas-plant: null}
  weeks: {time.select: {method: mean+min, series: wind}}
