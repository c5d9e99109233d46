# Start c/controller or python/controller.py first. See docs/own-controller.md.
name: own-controller
steps:
  - name: step
    kind: control-loop
    plant: {model: linix, converters: false}
    controller: {model: external, address: "127.0.0.1:9000"}
    # What the response is compared with: this controller, with no delay.
    reference: {model: pid, p: 9, d: 85, i: 0.00001, limit: 0.6}
    setpoint: {shape: step, amplitude: 1}
    period: 10ms
    duration: 3s
    limits: {overshoot: 5%, settling_time: 1s, missed: 1%, rubbish: 0}
