name: latency-suite
description: One-way and round-trip latency of every device, at six frame sizes.
steps:
  # The bench's own floor: how late a node wakes, and what a clock read costs.
  - name: clock
    kind: clock
    count: 1500
    interval: 500us
    warmup: 20

  # The wire that one-way times are taken with.
  - name: probe
    kind: probe
    optional: true
    count: 1500
    interval: 200us
    warmup: 20

  # A list is a sweep. Devices take turns in rounds, so a drifting host favours none.
  # The interval leaves a 1500-byte frame room to cross a 100 Mb/s hub and come back.
  - name: one-way
    kind: one-way
    optional: true
    link: udp
    device: all
    size: [64, 200, 500, 800, 1000, 1500]
    count: 1500
    interval: 400us
    warmup: 10

  - name: round-trip
    kind: round-trip
    link: udp
    device: all
    size: [64, 200, 500, 800, 1000, 1500]
    count: 1500
    interval: 400us
    warmup: 10
    # To gate on the results:
    # limits: {p99: 150us, loss: 0%}
