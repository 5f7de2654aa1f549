"""From a `Table` and its `Axis` to a `Column`."""
