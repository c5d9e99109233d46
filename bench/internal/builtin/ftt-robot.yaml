name: ftt-robot
description: A robot's 19 streams share a CAN bus under each QoS manager, as it avoids obstacles, follows a path or seeks a beacon.
steps:
  # These six bring the published 100 kb/s bus, so they need --rig sim. Each begins in the obstacle mode.
  # A group has one period, and its first stream speaks for it. Periods count cycles.
  - name: priority-obstacle
    kind: ftt
    optional: true
    link: can
    medium: &bus {model: csma-amp, rate: 100kb/s}
    cycle: 10ms
    window: 8ms
    guard: 0
    duration: 5s
    qos: {manager: priority, target: 73.5%}
    streams: &streams
      - {name: obstacle-1, bytes: 1, min_period: 1, max_period: 5, group: obstacle, rank: 1, period: 1, elasticity: 1}
      - {name: obstacle-2, bytes: 1, min_period: 1, max_period: 5, group: obstacle}
      - {name: obstacle-3, bytes: 1, min_period: 1, max_period: 5, group: obstacle}
      - {name: line-1, bytes: 1, min_period: 1, max_period: 100, group: line, rank: 5, period: 100, elasticity: 8}
      - {name: line-2, bytes: 1, min_period: 1, max_period: 100, group: line}
      - {name: line-3, bytes: 1, min_period: 1, max_period: 100, group: line}
      - {name: line-4, bytes: 1, min_period: 1, max_period: 100, group: line}
      - {name: line-5, bytes: 1, min_period: 1, max_period: 100, group: line}
      - {name: line-6, bytes: 1, min_period: 1, max_period: 100, group: line}
      - {name: line-7, bytes: 1, min_period: 1, max_period: 100, group: line}
      - {name: line-8, bytes: 1, min_period: 1, max_period: 100, group: line}
      - {name: line-9, bytes: 1, min_period: 1, max_period: 100, group: line}
      - {name: line-10, bytes: 1, min_period: 1, max_period: 100, group: line}
      - {name: beacon-intensity, bytes: 1, min_period: 20, max_period: 200, rank: 4, period: 100, elasticity: 20}
      - {name: beacon-angle, bytes: 1, min_period: 5, max_period: 20, rank: 4, period: 10, elasticity: 20}
      - {name: speed-1, bytes: 1, min_period: 1, max_period: 15, group: speed, rank: 2, period: 1, elasticity: 1}
      - {name: speed-2, bytes: 1, min_period: 1, max_period: 15, group: speed}
      - {name: displacement-1, bytes: 2, min_period: 2, max_period: 50, group: displacement, rank: 3, period: 4, elasticity: 5}
      - {name: displacement-2, bytes: 2, min_period: 2, max_period: 50, group: displacement}
    published:
      source: &source Pedreiras 2003, section 5.3
      figures:
        - {of: reserved, value: 63.29 %}
        - {of: period, where: {stream: obstacle-1}, value: 10 ms}
        - {of: period, where: {stream: line-1}, value: 30 ms}
        - {of: period, where: {stream: beacon-intensity}, value: 200 ms}
        - {of: period, where: {stream: beacon-angle}, value: 50 ms}
        - {of: period, where: {stream: speed-1}, value: 10 ms}
        - {of: period, where: {stream: displacement-1}, value: 20 ms}

  - name: priority-path
    kind: ftt
    optional: true
    link: can
    medium: *bus
    cycle: 10ms
    window: 8ms
    guard: 0
    duration: 5s
    qos: {manager: priority, target: 73.5%}
    streams: *streams
    changes: &path
      - {at: 1s, stream: obstacle-1, rank: 3, period: 5, elasticity: 10}
      - {at: 1s, stream: line-1, rank: 1, period: 1, elasticity: 1}
      - {at: 1s, stream: beacon-intensity, rank: 5, period: 200, elasticity: 20}
      - {at: 1s, stream: beacon-angle, rank: 5, period: 20, elasticity: 20}
      - {at: 1s, stream: speed-1, rank: 2, period: 2, elasticity: 1}
      - {at: 1s, stream: displacement-1, rank: 4, period: 10, elasticity: 10}
    published:
      source: *source
      figures:
        - {of: reserved, value: 73.50 %}
        - {of: period, where: {stream: obstacle-1}, value: 50 ms}
        - {of: period, where: {stream: line-1}, value: 10 ms}
        - {of: period, where: {stream: beacon-intensity}, value: 200 ms}
        - {of: period, where: {stream: beacon-angle}, value: 90 ms}
        - {of: period, where: {stream: speed-1}, value: 40 ms}
        - {of: period, where: {stream: displacement-1}, value: 500 ms}

  - name: priority-beacon
    kind: ftt
    optional: true
    link: can
    medium: *bus
    cycle: 10ms
    window: 8ms
    guard: 0
    duration: 5s
    qos: {manager: priority, target: 73.5%}
    streams: *streams
    changes: &beacon
      - {at: 1s, stream: obstacle-1, rank: 5, period: 5, elasticity: 5}
      - {at: 1s, stream: line-1, rank: 6, period: 50, elasticity: 20}
      - {at: 1s, stream: beacon-intensity, rank: 4, period: 30, elasticity: 10}
      - {at: 1s, stream: beacon-angle, rank: 1, period: 5, elasticity: 1}
      - {at: 1s, stream: speed-1, rank: 2, period: 1, elasticity: 1}
      - {at: 1s, stream: displacement-1, rank: 3, period: 2, elasticity: 5}
    published:
      source: *source
      figures:
        - {of: reserved, value: 63.29 %}
        - {of: period, where: {stream: obstacle-1}, value: 10 ms}
        - {of: period, where: {stream: line-1}, value: 30 ms}
        - {of: period, where: {stream: beacon-intensity}, value: 200 ms}
        - {of: period, where: {stream: beacon-angle}, value: 50 ms}
        - {of: period, where: {stream: speed-1}, value: 10 ms}
        - {of: period, where: {stream: displacement-1}, value: 20 ms}

  - name: elastic-obstacle
    kind: ftt
    optional: true
    link: can
    medium: *bus
    cycle: 10ms
    window: 8ms
    guard: 0
    duration: 5s
    qos: {manager: elastic, target: 73.5%}
    streams: *streams
    published:
      source: *source
      figures:
        - {of: reserved, value: 63.29 %}
        - {of: period, where: {stream: obstacle-1}, value: 10 ms}
        - {of: period, where: {stream: line-1}, value: 30 ms}
        - {of: period, where: {stream: beacon-intensity}, value: 200 ms}
        - {of: period, where: {stream: beacon-angle}, value: 50 ms}
        - {of: period, where: {stream: speed-1}, value: 10 ms}
        - {of: period, where: {stream: displacement-1}, value: 20 ms}

  - name: elastic-path
    kind: ftt
    optional: true
    link: can
    medium: *bus
    cycle: 10ms
    window: 8ms
    guard: 0
    duration: 5s
    qos: {manager: elastic, target: 73.5%}
    streams: *streams
    changes: *path
    published:
      source: *source
      figures:
        - {of: reserved, value: 73.48 %}
        - {of: period, where: {stream: obstacle-1}, value: 10 ms}
        - {of: period, where: {stream: line-1}, value: 20 ms}
        - {of: period, where: {stream: beacon-intensity}, value: 200 ms}
        - {of: period, where: {stream: beacon-angle}, value: 100 ms}
        - {of: period, where: {stream: speed-1}, value: 10 ms}
        - {of: period, where: {stream: displacement-1}, value: 20 ms}

  - name: elastic-beacon
    kind: ftt
    optional: true
    link: can
    medium: *bus
    cycle: 10ms
    window: 8ms
    guard: 0
    duration: 5s
    qos: {manager: elastic, target: 73.5%}
    streams: *streams
    changes: *beacon
    published:
      source: *source
      figures:
        - {of: reserved, value: 73.44 %}
        - {of: period, where: {stream: obstacle-1}, value: 10 ms}
        - {of: period, where: {stream: line-1}, value: 20 ms}
        - {of: period, where: {stream: beacon-intensity}, value: 500 ms}
        - {of: period, where: {stream: beacon-angle}, value: 80 ms}
        - {of: period, where: {stream: speed-1}, value: 10 ms}
        - {of: period, where: {stream: displacement-1}, value: 20 ms}

  # A smaller robot turns to the path mode on any rig's own Ethernet. Nearly all of a slot is guard,
  # which is how late a host can be.
  - name: slow
    kind: ftt
    cycle: 50ms
    window: 30ms
    guard: 7ms
    duration: 3s
    qos: {manager: [priority, elastic], target: 36%}
    streams:
      - {name: obstacle, bytes: 1, min_period: 1, max_period: 5, rank: 1, elasticity: 1}
      - {name: line, bytes: 1, min_period: 1, max_period: 10, rank: 4, elasticity: 8}
      - {name: speed, bytes: 1, min_period: 1, max_period: 10, rank: 2, elasticity: 1}
      - {name: displacement, bytes: 2, min_period: 2, max_period: 10, rank: 3, elasticity: 5}
    changes:
      - {at: 1.5s, stream: obstacle, rank: 3, elasticity: 10}
      - {at: 1.5s, stream: line, rank: 1, elasticity: 1}
