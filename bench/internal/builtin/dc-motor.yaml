name: dc-motor
description: The speed of a motor under local and remote PI control.
steps:
  - name: local
    kind: control-loop
    link: none
    plant: &plant {model: dc-motor}
    controller: &controller {model: incremental-pid, kp: 0.1, ki: 50, kd: 0, limit: 5}
    setpoint: &setpoint {shape: step, amplitude: 10}
    period: 1ms
    duration: 1s
    max_overruns: 5%

  - name: remote
    kind: control-loop
    link: udp
    plant: *plant
    controller: *controller
    setpoint: *setpoint
    period: 1ms
    swap: 1ms
    duration: 1s
    max_overruns: 5%

  # Published: the worst of the three. A faster controller cannot make up for a slower network.
  - name: remote-slow-network
    kind: control-loop
    link: udp
    plant: *plant
    controller: *controller
    setpoint: *setpoint
    period: 500us
    swap: 2ms
    duration: 1s
    max_overruns: 5%

  # The same two, with samples and commands in time slots, as they were published.
  - name: remote-tdma
    kind: control-loop
    optional: true
    link: ethernet
    protocol: tdma
    plant: *plant
    controller: *controller
    setpoint: *setpoint
    period: 1ms
    swap: 1ms
    duration: 1s
    max_overruns: 5%
    published:
      source: &source Lu 2004, chapter 7
      figures:
        - {of: overshoot, value: better than with the slow network}

  - name: remote-slow-tdma
    kind: control-loop
    optional: true
    link: ethernet
    protocol: tdma
    plant: *plant
    controller: *controller
    setpoint: *setpoint
    period: 500us
    swap: 2ms
    duration: 1s
    max_overruns: 5%
    published:
      source: *source
      figures:
        - {of: overshoot, value: the worst response}
