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
