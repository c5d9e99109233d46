name: device-suite
description: Every device's latency when idle and under load, its highest rate and its longest burst.
steps:
  # Against the cable, these show whether a device stores and forwards:
  #   benchctl compare RUN --by device --baseline cable
  - name: one-way
    kind: one-way
    optional: true
    device: all
    size: [64, 200, 500, 800, 1000, 1500]
    count: 1000
    interval: 400us
    warmup: 10

  - name: idle
    kind: round-trip
    device: all
    size: 64
    count: 1500
    interval: 1ms
    warmup: 10

  # Full-size frames converge on the measured receiver from a third port, where the device has one.
  # Give the step dscp: 46 to see whether a switch lets marked frames pass them.
  - name: loaded
    kind: round-trip
    optional: true
    device: all
    size: 64
    count: 1500
    interval: 1ms
    warmup: 10
    load: {rate: [50%, 100%]}

  # RFC 2544 asks for sizes 64, 128, 256, 512, 1024, 1280 and 1518, and trials of 60s.
  - name: rate
    kind: rate
    device: all
    size: [64, 512, 1518]
    trial: 500ms
