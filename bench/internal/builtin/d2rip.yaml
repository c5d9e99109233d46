name: d2rip
description: Turan's simple machine over D²RIP, with each interface layer and each coordination layer.
steps:
  - name: simple-machine
    kind: d2rip
    device: hub
    duration: 6s
    # Each node has one slot for it in 12 ms, so the queues fill.
    other_traffic: {size: 150, interval: 10ms}
    limits: &sound {schedules_differing: 0, plant_actions_repeated: 0}
    published:
      source: Turan 2011, Table 9.1
      figures:
        - {of: to_interface.min, value: 486.8 µs}
        - {of: to_interface.max, value: 6.573 ms}
        - {of: to_wire.min, value: "0.5 ms, predicted"}
        - {of: to_wire.max, value: "6.5 ms, predicted"}

  - name: layers
    kind: d2rip
    device: hub
    interface: [rail, tsil]
    coordination: urt
    duration: 2s
    other_traffic: {size: 1518, interval: 50ms}
    limits: *sound

  # The one object has every second slot that DART is asked about.
  - name: dart
    kind: d2rip
    device: hub
    interface: [rail, tsil]
    coordination: dart
    object_cycle: 2
    duration: 2s
    other_traffic: {size: 1518, interval: 50ms}
    limits: *sound
