name: linix-network
description: What the rate of a CAN bus, and other traffic on it, do to the Linix motor. For --rig sim.
steps:
  - name: reference
    kind: control-loop
    link: none
    plant: &plant {model: linix, converters: false}
    controller: &controller {model: pid, p: 9, d: 85, i: 0.00001, limit: 0.6}
    setpoint: &step {shape: step, amplitude: 1}
    period: 10ms
    duration: 3s
    published:
      source: &source ten Berge 2005, chapter 6
      figures:
        - {of: overshoot, value: next to none}
        - {of: reach_time, value: 0.54 s}

  # The controller's node reads the angle, so samples take the cable, and only commands cross the bus.
  - name: rates
    kind: control-loop
    link: can
    medium: {model: csma-amp, rate: [1Mb/s, 100kb/s, 10kb/s, 3.9kb/s]}
    channel: &channel {protocol: per-object, priority: 3, timeout: 200ms}
    sensor: &sensor {device: cable}
    plant: *plant
    controller: *controller
    setpoint: *step
    period: 10ms
    duration: 3s
    published:
      source: *source
      figures:
        - {of: overshoot, where: {medium.rate: 1Mb/s}, value: as with no network}
        - {of: overshoot, where: {medium.rate: 100kb/s}, value: as with no network}
        - {of: ripple_frequency, where: {medium.rate: 10kb/s}, value: near 10 Hz}
        - {of: ripple_frequency, where: {medium.rate: 3.9kb/s}, value: near 1.5 Hz}

  # Two more processes fill the bus, below and above the loop's priority. How
  # much they sent at a time is not published, so there are three sizes.
  - name: flooding
    kind: control-loop
    link: can
    medium: {model: csma-amp, rate: 1Mb/s}
    channel: *channel
    sensor: *sensor
    flood: {protocol: per-object, priority: [1, 5], object: [500, 1000, 2000], gap: 1ms}
    plant: *plant
    controller: *controller
    setpoint: *step
    period: 10ms
    duration: 3s
    published:
      source: *source
      figures:
        - {of: overshoot, where: {flood.priority: 1}, value: next to none}
        - {of: reach_time, where: {flood.priority: 1}, value: 0.4 s}
        - {of: overshoot, where: {flood.priority: 5}, value: "about 15 %, and it rings"}
