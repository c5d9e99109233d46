name: ftt-cameras
description: Four cameras share an Ethernet under FTT and without it, while one of them asks for twice its rate.
steps:
  # The first four steps bring the published 10 Mb/s network, so they need --rig sim.
  # From 2 s to 5 s camera 1 asks for 5 ms, and the elastic manager slows the others.
  - name: ftt-hub
    kind: ftt
    optional: true
    medium: &hub {name: hub, model: csma-cd, rate: 10Mb/s, delay: 500ns}
    cycle: 5ms
    window: 1.85ms
    duration: 10s
    qos: {manager: elastic, target: 37%}
    streams: &elastic
      - {name: camera-1, bytes: 1010, period: 2, min_period: 1, max_period: 6, elasticity: 1}
      - {name: camera-2, bytes: 1010, period: 2, min_period: 1, max_period: 6, elasticity: 2}
      - {name: camera-3, bytes: 1010, period: 2, min_period: 1, max_period: 6, elasticity: 4}
      - {name: camera-4, bytes: 1010, period: 2, min_period: 1, max_period: 6, elasticity: 6}
    changes:
      - {at: 2s, stream: camera-1, do: request, period: 5ms}
      - {at: 5s, stream: camera-1, do: release}
    published: &ftt
      source: &source Pedreiras 2003, section 7.4
      figures:
        - {of: absolute_jitter, where: {stream: camera-1}, value: 8.66 %}
        - {of: absolute_jitter, where: {stream: camera-2}, value: 7.80 %}
        - {of: absolute_jitter, where: {stream: camera-3}, value: 9.79 %}
        - {of: absolute_jitter, where: {stream: camera-4}, value: 21.39 %}
        - {of: relative_jitter, where: {stream: camera-1}, value: 0.53 %}
        - {of: relative_jitter, where: {stream: camera-2}, value: 0.45 %}
        - {of: relative_jitter, where: {stream: camera-3}, value: 1.85 %}
        - {of: relative_jitter, where: {stream: camera-4}, value: 2.83 %}
        - {of: loss, value: 0 %}

  # The published periods of 5, 10, 15 and 20 ms do not fit that window. They fit one for three frames.
  - name: ftt-hub-published-periods
    kind: ftt
    optional: true
    medium: *hub
    cycle: 5ms
    window: 2.7ms
    duration: 10s
    streams: &fixed
      - {name: camera-1, bytes: 1010, period: 10ms}
      - {name: camera-2, bytes: 1010, period: 10ms}
      - {name: camera-3, bytes: 1010, period: 10ms}
      - {name: camera-4, bytes: 1010, period: 10ms}
    changes: &pattern
      - {at: 2s, stream: camera-1, period: 5ms}
      - {at: 2s, stream: camera-3, period: 15ms}
      - {at: 2s, stream: camera-4, period: 20ms}
      - {at: 5s, stream: camera-1, period: 10ms}
      - {at: 5s, stream: camera-3, period: 10ms}
      - {at: 5s, stream: camera-4, period: 10ms}
    published: *ftt

  # The same pattern with no protocol. The cameras begin together, and then each follows its own clock.
  - name: plain-hub
    kind: ftt
    mode: baseline
    optional: true
    medium: *hub
    cycle: 5ms
    duration: 10s
    streams: *fixed
    changes: *pattern
    published:
      source: *source
      figures:
        - {of: absolute_jitter, where: {stream: camera-1}, value: 66.44 %}
        - {of: absolute_jitter, where: {stream: camera-2}, value: 91.65 %}
        - {of: absolute_jitter, where: {stream: camera-3}, value: 90.33 %}
        - {of: absolute_jitter, where: {stream: camera-4}, value: 90.81 %}
        - {of: relative_jitter, where: {stream: camera-1}, value: 0.66 %}
        - {of: relative_jitter, where: {stream: camera-2}, value: 1.71 %}
        - {of: relative_jitter, where: {stream: camera-3}, value: 1.13 %}
        - {of: relative_jitter, where: {stream: camera-4}, value: 0.69 %}
        - {of: loss, value: 1.65 % of all frames}

  - name: plain-switch
    kind: ftt
    mode: baseline
    optional: true
    medium: {name: switch, model: switch, rate: 10Mb/s, delay: 4us}
    cycle: 5ms
    duration: 10s
    streams: *fixed
    changes: *pattern
    published:
      source: *source
      figures:
        - {of: absolute_jitter, where: {stream: camera-1}, value: 66.61 %}
        - {of: absolute_jitter, where: {stream: camera-2}, value: 74.61 %}
        - {of: absolute_jitter, where: {stream: camera-3}, value: 83.30 %}
        - {of: absolute_jitter, where: {stream: camera-4}, value: 126.41 %}
        - {of: relative_jitter, where: {stream: camera-1}, value: 6.13 %}
        - {of: relative_jitter, where: {stream: camera-2}, value: 0.32 %}
        - {of: relative_jitter, where: {stream: camera-3}, value: 11.00 %}
        - {of: relative_jitter, where: {stream: camera-4}, value: 17.01 %}
        - {of: loss, value: 0 %}

  # The first step on any rig's own devices, eight times slower. Nearly all of a slot is guard,
  # which is how late a host can be.
  - name: slow
    kind: ftt
    mode: [ftt, baseline]
    device: all
    cycle: 40ms
    window: 14.8ms
    guard: 7ms
    duration: 2.4s
    qos: {manager: elastic, target: 37%}
    streams: *elastic
    changes:
      - {at: 480ms, stream: camera-1, do: request, period: 1}
      - {at: 1440ms, stream: camera-1, do: release}
