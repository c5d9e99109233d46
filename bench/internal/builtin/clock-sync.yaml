name: clock-sync
description: How well IEEE 1588 holds clocks together, by its own estimate and in truth. The steps with a medium are for --rig sim.
steps:
  # The servo needs some 700 Syncs to settle, so they come 512 times a second.
  - name: stamps
    kind: clock-sync
    stamps: [user, kernel]
    sync_interval: 1.953125ms
    duration: 1500ms

  # A queue in one direction is an offset that the estimate cannot see.
  - name: under-load
    kind: clock-sync
    sync_interval: 1.953125ms
    duration: 1500ms
    load: {rate: 2000/s}

  # In turn: a Sync is lost, a Sync is late, a slave's clock jumps, the master falls silent, and it comes back.
  - name: faults
    kind: clock-sync
    optional: true
    sync_interval: 1.953125ms
    tolerance: 50us
    warmup: 3s
    duration: 5s
    faults:
      - {at: 3200ms, node: b, do: drop, side: received, frame: sync}
      - {at: 3500ms, node: b, do: delay, side: received, frame: sync, by: 300us}
      - {at: 4s, node: b, do: shift-clock, by: 500us}
      - {at: 5s, node: a, do: silence, for: 2s}

  # The next best node takes over, and the others follow it.
  - name: fail-over
    kind: clock-sync
    optional: true
    medium: {model: switch}
    slaves: 3
    faults: [{at: 8s, node: a, do: silence}]

  # Turan's set-ups: a Sync each second at 10 Mb/s, and software stamps. The published figures are
  # the servo's own, after 5 min. These clocks take longer to settle, as they start 100 ppm apart.
  - name: two-nodes
    kind: clock-sync
    optional: true
    medium:
      - {model: cable, rate: 10Mb/s}
      - {model: hub, rate: 10Mb/s, delay: 8us}
    sync_interval: 1s
    warmup: 20m
    duration: 1h
    published:
      source: Turan 2011, tables 6.1 and 6.3
      figures:
        - {of: estimated_offset.mean, where: {medium.model: cable}, value: -0.23 µs}
        - {of: estimated_offset.stddev, where: {medium.model: cable}, value: 6.4 µs}
        - {of: estimated_offset.min, where: {medium.model: cable}, value: -30.9 µs}
        - {of: estimated_offset.max, where: {medium.model: cable}, value: 33.5 µs}
        - {of: estimated_offset.mean, where: {medium.model: hub}, value: 0.25 µs}
        - {of: estimated_offset.stddev, where: {medium.model: hub}, value: 7.2 µs}
        - {of: estimated_offset.min, where: {medium.model: hub}, value: -36.7 µs}
        - {of: estimated_offset.max, where: {medium.model: hub}, value: 34.3 µs}

  - name: four-nodes
    kind: clock-sync
    optional: true
    medium: {model: hub, rate: 10Mb/s, delay: 8us}
    slaves: 3
    sync_interval: 1s
    warmup: 20m
    duration: 1h
    published:
      source: Turan 2011, tables 6.5 to 6.7
      figures:
        - {of: estimated_offset.stddev, where: {node: b}, value: 39.4 µs}
        - {of: estimated_offset.stddev, where: {node: c}, value: 35.2 µs}
        - {of: estimated_offset.stddev, where: {node: d}, value: 30.3 µs}
        - {of: estimated_offset_magnitude.max, where: {node: b}, value: 220 µs}
        - {of: estimated_offset_magnitude.max, where: {node: c}, value: 213 µs}
        - {of: estimated_offset_magnitude.max, where: {node: d}, value: 222 µs}

  # A hardware stamp is taken after the wait for the hub, and a software one before it.
  - name: busy-hub
    kind: clock-sync
    optional: true
    medium: {model: hub, delay: 500ns}
    stamps: [kernel, hardware]
    load: {rate: 30%}
    published:
      source: Sezer 2013, table 6, with hardware stamps
      figures:
        - {of: estimated_offset_magnitude.mean, where: {stamps: hardware}, value: 1.4 µs}
        - {of: estimated_offset_magnitude.max, where: {stamps: hardware}, value: 4.2 µs}
        - {of: path_delay.mean, where: {stamps: hardware}, value: 1.6 µs}
