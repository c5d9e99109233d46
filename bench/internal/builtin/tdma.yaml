name: tdma
description: Static TDMA on raw Ethernet, with its slots, sync, cost and faults. The steps with a medium are for --rig sim.
steps:
  # The slot is the longest transfer, an OS buffer and an allowance for drift. Their defaults suit the rig.
  - name: slots
    kind: tdma
    size: [64, 200, 1000, 1500]
    duration: 500ms
    published:
      source: &source Lu 2004, chapter 6
      figures:
        - {of: slot_length, where: {size: 64}, value: 70 µs}
        - {of: slot_length, where: {size: 200}, value: 90 µs}
        - {of: slot_length, where: {size: 1000}, value: 200 µs}
        - {of: slot_length, where: {size: 1500}, value: 270 µs}

  - name: sync
    kind: tdma
    optional: true
    sync: [frame, pin]
    slot: 1ms
    published:
      source: *source
      figures:
        - {of: slot_edge_error.jitter, where: {sync: frame}, value: 20.5 µs}

  # Only a live rig has a CPU share. Few hosts keep every one of the shortest slots.
  - name: cpu
    kind: tdma
    slot: [100us, 125us, 250us, 500us]
    duration: 500ms
    published:
      source: *source
      figures:
        - {of: cpu_share, where: {slot: 100us}, value: 96.7 %}
        - {of: cpu_share, where: {slot: 125us}, value: 64.7 %}
        - {of: cpu_share, where: {slot: 250us}, value: 48.7 %}
        - {of: cpu_share, where: {slot: 500us}, value: 33.9 %}

  # In turn: frame lost, node missing, sync missing, frame out of turn.
  - name: faults
    kind: tdma
    slot: 2ms
    duration: 2500ms
    faults:
      - {at: 500ms, node: b, do: drop}
      - {at: 1s, node: b, do: silence, for: 100ms}
      - {at: 1500ms, node: a, do: drop, frame: sync, count: 5}
      - {at: 2s, node: b, do: shift-clock, by: 1ms}

  - name: foreign-traffic
    kind: tdma
    slot: 2ms
    load: {rate: 100/s, size: 64}

  # The clocks part by up to 100 ppm, until two nodes begin at once.
  - name: eight-nodes
    kind: tdma
    optional: true
    medium: &hub {name: shared-hub, model: hub, delay: 500ns}
    nodes: [a, b, c, d, e, f, g, h]
    slot: 70us
    sync: [frame, pin, off]

  # The same frames and the same load, left to CSMA/CD or given slots.
  - name: loaded-hub
    kind: round-trip
    optional: true
    medium: *hub
    link: ethernet
    protocol: [none, tdma]
    size: 1000
    load: {rate: 70%, size: 64}
    interval: 2013us  # no multiple of the cycle, so that frames come at every point of it
    count: 2000

  # Cycles of 1 ms. The frame sizes are those that would give the published rates.
  - name: throughput-100us
    kind: tdma
    optional: true
    medium: *hub
    order: [a, b, a, b, a, b, a, b, a, b]
    slot: 100us
    size: 200
    published: {source: *source, figures: [{of: throughput, value: 16.1 Mb/s}]}

  - name: throughput-125us
    kind: tdma
    optional: true
    medium: *hub
    order: [a, b, a, b, a, b, a, b]
    slot: 125us
    size: 500
    published: {source: *source, figures: [{of: throughput, value: 32 Mb/s}]}

  - name: throughput-250us
    kind: tdma
    optional: true
    medium: *hub
    order: [a, b, a, b]
    slot: 250us
    size: 1500
    published: {source: *source, figures: [{of: throughput, value: 48 Mb/s}]}

  # A fourth frame would leave no room for the allowances.
  - name: throughput-500us
    kind: tdma
    optional: true
    medium: *hub
    slot: 500us
    size: 1500
    frames: 3
    published: {source: *source, figures: [{of: throughput, value: 96 Mb/s}]}
