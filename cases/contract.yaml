# yaml-language-server: $schema=../schemas/case.schema.json
#
# How much can a wind farm with hydrogen storage promise a customer? This is the operating model of
# Zhang (2023), section 4, on measured wind and assumed terms. A negative objective is a profit.
format: 1
name: Supply contract for a wind farm with hydrogen storage
economics: {currency: EUR}

series:
  wind:
    file: data/north-sea-wind.csv
    column: windspeed
    power_curve: {cut_in: 3, rated: 12, cut_out: 25}

buses:
  power: {carrier: electricity, unit: MWh}
  hydrogen: {carrier: hydrogen, unit: MWh}

generators:
  wind-farm: {bus: power, capacity: 100, availability: wind}

converters:
  electrolyser: {input: power, outputs: {hydrogen: 0.66}, capacity: 30}
  fuel-cell: {input: hydrogen, outputs: {power: 0.5}, rated_on: power, capacity: 20}

storages:
  tank: {bus: hydrogen, capacity: 5000, self_discharge: 1e-5}

contracts:
  steel-works:
    bus: power
    price: 80                         # per MWh committed
    penalty: 200                      # per MWh committed and not delivered
    max_rate: 90
    commit: weekly                    # one rate for each week
    weekly_change: 500                # MWh, between the deliveries of consecutive weeks

time:
  duration: 52w
  data: {start: 2018-01-01, end: 2018-12-31}

variants:
  hourly: {contracts.steel-works.commit: hourly}
  flat: {contracts.steel-works.commit: flat}
  side-market:
    markets.spot: {bus: power, sell_price: 35, max_sell: 40}
