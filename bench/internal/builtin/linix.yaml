name: linix
description: What delay does to the position control of a motor with an elastic belt.
steps:
  # No network: the response that the others are compared with.
  - name: reference
    kind: control-loop
    link: none
    plant: &plant {model: linix, converters: false}
    controller: &controller {model: pid, p: 9, d: 85, i: 0.00001, limit: 0.6}
    setpoint: {shape: step, amplitude: 1}
    period: 10ms
    duration: 3s
    max_overruns: 5%
    limits: {overshoot: 1%, settling_time: 1s}

  # Published: next to no overshoot on a fast bus, a ripple near 10 Hz on a slow one,
  # and about 15 % of overshoot behind traffic of a higher priority.
  - name: delay
    kind: control-loop
    link: udp
    delay: [0ms, 10ms, 20ms]
    plant: *plant
    controller: *controller
    setpoint: {shape: step, amplitude: 1}
    period: 10ms
    duration: 3s
    max_overruns: 5%

  # The machine as it was built, on the published square wave of 2π.
  - name: square
    kind: control-loop
    link: udp
    plant: {model: linix, converters: true, stiction: true}
    controller: *controller
    setpoint: {shape: square, amplitude: 6.283185307, period: 6.283185307s}
    period: 10ms
    duration: 6.3s
    max_overruns: 5%
