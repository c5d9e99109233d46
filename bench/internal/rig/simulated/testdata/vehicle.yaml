name: vehicle
model:
  nodes:
    - name: sensor
      clock: {drift: 40ppm}
      nics:
        - {send: {fixed: 20us, per_byte: 10ns, random: 2us}, receive: {fixed: 5us}}
    - name: controller
    - name: logger
  devices:
    - {name: backbone, model: switch, rate: 1Gb/s, delay: 2us, memory: 32000}
    - {name: slots, model: tdma, rate: 10Mb/s, slot: 250us, order: [sensor, controller, sensor, logger]}
    - {name: bus, model: csma-amp, framing: can, rate: 500kb/s, joins: [sensor, controller]}
