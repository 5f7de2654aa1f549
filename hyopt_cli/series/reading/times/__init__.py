"""From a `Table` to its `Axis`: the UTC interval of each row."""
