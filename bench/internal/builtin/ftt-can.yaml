name: ftt-can
description: FTT-CAN's events beside their bounds, and a backup master that joins and takes over. For --rig sim, or a rig with a CAN bus.
steps:
  # The first four steps bring the published bus, so they need --rig sim. Its bits take 8 µs.
  # Events are requested just as the asynchronous window closes. At full rate the last has no bound,
  # so the master is told to run them all the same.
  - name: events-full-rate
    kind: ftt
    optional: true
    link: can
    medium: &bus {model: csma-amp, rate: 125kb/s}
    cycle: 8.9ms
    window: 7ms
    guard: 0
    trigger_bytes: 5
    policy: rm
    admission: none
    duration: 8.9s
    streams: &streams
      - {name: id-1, bytes: 1, period: 1}
      - {name: id-2, bytes: 3, period: 1}
      - {name: id-3, bytes: 3, period: 2}
      - {name: id-4, bytes: 2, period: 1}
      - {name: id-5, bytes: 5, period: 2}
      - {name: id-6, bytes: 5, period: 4}
    events:
      - {name: id-7, bytes: 4, interval: 1, deadline: 1, arrivals: after-window}
      - {name: id-8, bytes: 5, interval: 1, deadline: 1, arrivals: after-window}
      - {name: id-9, bytes: 4, interval: 1, arrivals: after-window}
      - {name: id-10, bytes: 7, interval: 1, arrivals: after-window}
      - {name: id-11, bytes: 5, interval: 1, arrivals: after-window}
      - {name: id-12, bytes: 1, interval: 1, arrivals: after-window}
    published:
      source: &events Pedreiras 2003, section 6.3.2
      figures:
        - {of: min, where: {stream: id-7}, value: 3.714 ms}
        - {of: mean, where: {stream: id-7}, value: 5.073 ms}
        - {of: max, where: {stream: id-7}, value: 6.997 ms}
        - {of: bound, where: {stream: id-7}, value: 7.884 ms}
        - {of: min, where: {stream: id-8}, value: 3.976 ms}
        - {of: mean, where: {stream: id-8}, value: 5.668 ms}
        - {of: max, where: {stream: id-8}, value: 7.490 ms}
        - {of: bound, where: {stream: id-8}, value: 8.684 ms}
        - {of: min, where: {stream: id-9}, value: 5.367 ms}
        - {of: mean, where: {stream: id-9}, value: 6.388 ms}
        - {of: max, where: {stream: id-9}, value: 8.063 ms}
        - {of: bound, where: {stream: id-9}, value: 9.444 ms}
        - {of: min, where: {stream: id-10}, value: 5.962 ms}
        - {of: mean, where: {stream: id-10}, value: 6.971 ms}
        - {of: max, where: {stream: id-10}, value: 8.641 ms}
        - {of: bound, where: {stream: id-10}, value: 27.684 ms}
        - {of: min, where: {stream: id-11}, value: 6.720 ms}
        - {of: mean, where: {stream: id-11}, value: 10.381 ms}
        - {of: max, where: {stream: id-11}, value: 15.843 ms}
        - {of: bound, where: {stream: id-11}, value: no bound}
        - {of: loss, where: {stream: id-12}, value: its queue overflowed}

  - name: events-half-rate
    kind: ftt
    optional: true
    link: can
    medium: *bus
    cycle: 8.9ms
    window: 7ms
    guard: 0
    trigger_bytes: 5
    policy: rm
    duration: 8.9s
    streams: *streams
    events:
      - {name: id-7, bytes: 4, interval: 1, deadline: 1, arrivals: after-window}
      - {name: id-8, bytes: 5, interval: 1, deadline: 1, arrivals: after-window}
      - {name: id-9, bytes: 4, interval: 1, arrivals: after-window}
      - {name: id-10, bytes: 7, interval: 2, arrivals: after-window}
      - {name: id-11, bytes: 5, interval: 2, arrivals: after-window}
      - {name: id-12, bytes: 1, interval: 2, arrivals: after-window}
    published:
      source: *events
      figures:
        - {of: min, where: {stream: id-7}, value: 4.142 ms}
        - {of: mean, where: {stream: id-7}, value: 5.199 ms}
        - {of: max, where: {stream: id-7}, value: 7.465 ms}
        - {of: bound, where: {stream: id-7}, value: 7.844 ms}
        - {of: min, where: {stream: id-8}, value: 4.139 ms}
        - {of: mean, where: {stream: id-8}, value: 5.752 ms}
        - {of: max, where: {stream: id-8}, value: 7.256 ms}
        - {of: bound, where: {stream: id-8}, value: 8.684 ms}
        - {of: min, where: {stream: id-9}, value: 5.263 ms}
        - {of: mean, where: {stream: id-9}, value: 6.504 ms}
        - {of: max, where: {stream: id-9}, value: 8.058 ms}
        - {of: bound, where: {stream: id-9}, value: 9.444 ms}
        - {of: min, where: {stream: id-10}, value: 6.135 ms}
        - {of: mean, where: {stream: id-10}, value: 7.081 ms}
        - {of: max, where: {stream: id-10}, value: 8.422 ms}
        - {of: bound, where: {stream: id-10}, value: 26.648 ms}
        - {of: min, where: {stream: id-11}, value: 7.727 ms}
        - {of: mean, where: {stream: id-11}, value: 8.718 ms}
        - {of: max, where: {stream: id-11}, value: 9.611 ms}
        - {of: bound, where: {stream: id-11}, value: 38.180 ms}
        - {of: min, where: {stream: id-12}, value: 8.709 ms}
        - {of: mean, where: {stream: id-12}, value: 9.228 ms}
        - {of: max, where: {stream: id-12}, value: 10.800 ms}
        - {of: bound, where: {stream: id-12}, value: 71.348 ms}

  # The backup loses its tables eight times, each at another point of a plan.
  - name: backup-joins
    kind: ftt
    optional: true
    link: can
    medium: *bus
    cycle: 8.9ms
    window: 4.5ms
    guard: 0
    policy: rm
    plan: 30
    backups: [c]
    duration: 9s
    streams: &replicated
      - {name: id-1, from: d, bytes: 1, period: 1}
      - {name: id-2, from: d, bytes: 3, period: 1}
      - {name: id-3, from: d, bytes: 3, period: 2}
      - {name: id-4, from: d, bytes: 2, period: 3}
      - {name: id-5, from: d, bytes: 5, period: 4}
      - {name: id-6, from: d, bytes: 5, period: 4}
    events: &background
      - {name: background-1, from: d, bytes: 8, interval: 2}
      - {name: background-2, from: b, bytes: 4, interval: 2}
    faults:
      - {at: 100ms, node: c, do: corrupt-state}
      - {at: 1201ms, node: c, do: corrupt-state}
      - {at: 2303ms, node: c, do: corrupt-state}
      - {at: 3404ms, node: c, do: corrupt-state}
      - {at: 4506ms, node: c, do: corrupt-state}
      - {at: 5607ms, node: c, do: corrupt-state}
      - {at: 6708ms, node: c, do: corrupt-state}
      - {at: 7810ms, node: c, do: corrupt-state}
    published:
      source: Pedreiras 2003, section 6.5.5
      figures:
        - {of: sync_mean, value: about 385 ms}
        - {of: sync_worst, value: occasionally 550 ms}
        - {of: sync_bound, value: 557.062 ms}

  # The master falls silent. Two backups contend for its place, and later the winner falls silent too.
  - name: master-lost
    kind: ftt
    optional: true
    link: can
    medium: *bus
    cycle: 8.9ms
    window: 4.5ms
    guard: 0
    policy: rm
    plan: 30
    backups: [c, d]
    duration: 3s
    streams: *replicated
    events: *background
    faults:
      - {at: 1s, node: a, do: silence}
      - {at: 2s, node: c, do: silence}

  # The loss of a master on a rig's own bus, of 125 kb/s or more, between two nodes. Most of a frame's
  # time is guard, which is how late a host can be.
  - name: slow
    kind: ftt
    optional: true
    link: can
    cycle: 100ms
    window: 40ms
    guard: 8ms
    plan: 4
    backups: [b]
    duration: 3s
    streams:
      - {name: fast, from: b, to: a, period: 1}
      - {name: slow, from: b, to: a, period: 3}
    events:
      - {name: event, from: b, to: a, interval: 3}
    faults:
      - {at: 1.55s, node: a, do: silence}
