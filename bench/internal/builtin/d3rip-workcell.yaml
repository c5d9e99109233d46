name: d3rip-workcell
description: Sezer's workcell of four controllers, without and with the dependability plane, and under faults.
steps:
  - name: d2rip
    kind: d2rip
    application: workcell
    device: hub
    duration: 3s
    limits: &sound {schedules_differing: 0, plant_actions_repeated: 0}
    published:
      source: Sezer 2013, Table 8
      figures:
        - {of: step_total.mean, value: 94.1 µs}
        - {of: step_total.max, value: 231.1 µs}
        - {of: step_medium.mean, value: "30.8 µs, without the hub and the wire"}
        - {of: step_schedule.mean, value: 9.2 µs}

  - name: d3rip
    kind: d3rip
    device: hub
    heartbeat: false
    duration: 3s
    limits: {schedules_differing: 0, plant_actions_repeated: 0, rollbacks: 0}
    published:
      source: Sezer 2013, Table 6
      figures:
        - {of: step_total.mean, value: 189.1 µs}
        - {of: step_total.max, value: 502.2 µs}
        - {of: step_test.mean, value: "23.3 µs, with the header's way there and the result's back"}
        - {of: step_schedule.mean, value: 12.6 µs}
        - {of: step_checkpoint.mean, value: 38.3 µs for both layers}

  - name: wrong-header
    kind: d3rip
    device: hub
    heartbeat: false
    depth: 4
    duration: 1500ms
    faults: [{message: 9, node: a, do: corrupt-state, part: header}]
    limits: &recovers {schedules_differing: 0, plant_actions_repeated: 0, time_to_recover: 1s}
    published:
      source: &faults Sezer 2013, section 5.3 and Table 7
      figures:
        - {of: flagged_in, value: "10"}
        - {of: resumed_at, value: "5"}
        - {of: step_rollback.mean, value: 114.7 µs for both layers}
        - {of: step_total_rollback.mean, value: 339.5 µs}

  - name: bad-reception
    kind: d3rip
    device: hub
    heartbeat: false
    depth: 4
    duration: 1500ms
    faults: [{message: 16, node: d, do: corrupt, side: received, frame: message}]
    limits: *recovers
    published:
      source: *faults
      figures: [{of: flagged_in, value: "17"}, {of: resumed_at, value: "12"}]

  - name: wrong-request
    kind: d3rip
    device: hub
    heartbeat: false
    depth: 4
    duration: 1500ms
    faults: [{message: 25, node: b, do: corrupt-state, part: request}]
    limits: *recovers
    published:
      source: *faults
      figures: [{of: flagged_in, value: "26"}, {of: resumed_at, value: "21"}]

  # Sezer did not test losses. Only the heartbeat shows them.
  - name: losses
    kind: d3rip
    device: hub
    duration: 3s
    faults:
      - {message: 7, node: a, do: drop, frame: message}
      - {at: 1s, node: c, do: silence, for: 100ms}
    limits: {schedules_differing: 0, plant_actions_repeated: 0}
