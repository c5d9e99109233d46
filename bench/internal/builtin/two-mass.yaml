name: two-mass
description: Two masses on three springs, each on a node of its own.
steps:
  - name: single-node
    kind: co-simulation
    link: none
    plant: &plant {model: two-mass, integrator: euler}
    period: 1ms
    duration: 1s
    max_overruns: 5%

  # The nodes swap their states at every step. Published: the result is that of one node.
  - name: a
    kind: co-simulation
    link: udp
    plant: *plant
    period: 1ms
    swap: 1ms
    duration: 1s
    max_overruns: 5%

  # Each node sees the other's state as a staircase. Published: an error appears.
  - name: b
    kind: co-simulation
    link: udp
    plant: *plant
    period: 350us
    swap: 2ms
    duration: 1s
    max_overruns: 5%

  # The same two, with the states in time slots, as they were published.
  - name: a-tdma
    kind: co-simulation
    optional: true
    link: ethernet
    protocol: tdma
    plant: *plant
    period: 1ms
    swap: 1ms
    duration: 1s
    max_overruns: 5%
    published:
      source: &source Lu 2004, chapter 7
      figures:
        - {of: reference_distance, value: equal to one computer}

  - name: b-tdma
    kind: co-simulation
    optional: true
    link: ethernet
    protocol: tdma
    plant: *plant
    period: 350us
    swap: 2ms
    duration: 1s
    max_overruns: 5%
    published:
      source: *source
      figures:
        - {of: reference_distance, value: an error appears}
