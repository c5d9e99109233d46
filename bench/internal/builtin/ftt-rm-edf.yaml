name: ftt-rm-edf
description: How much of a CAN bus RM and EDF can fill under FTT, over random stream sets. Arithmetic only, on any rig.
steps:
  - name: rm-against-edf
    kind: ftt-study
    rate: 123kb/s
    cycle: 8.9ms
    overhead: 1ms
    groups:
      - {count: 5, min_period: 1, max_period: 1}
      - {count: 10, min_period: 3, max_period: 6}
      - {count: 17, min_period: 10, max_period: 16}
    sets: 10000
    bin: 1%
    policies: [rm, edf]
    packings: [fill, stop]  # the published study fills
    limits: {misses_under_bound: 0}
    published:
      source: Pedreiras 2003, section 6.2.2
      figures:
        - {of: bound, where: {policy: rm, packing: fill}, value: 46.8 %}
        - {of: bound, where: {policy: edf, packing: fill}, value: 66.8 %}
        - {of: all_fit_up_to, where: {policy: rm, packing: fill}, value: 71 %}
        - {of: all_fit_up_to, where: {policy: edf, packing: fill}, value: 77 %}

  # Periods of 3-12, 30-120 and 250-1000 ms, rounded down to cycles. The source gives neither cycle nor sizes.
  - name: short-deadlines
    kind: ftt-study
    rate: 250kb/s
    cycle: 3ms
    groups:
      - {count: 10, min_period: 1, max_period: 3}
      - {count: 10, min_period: 10, max_period: 39}
      - {count: 10, min_period: 83, max_period: 332}
    min_deadline: 80%
    against: payload
    sets: 60000
    policies: [edf]
    packings: [fill]
    limits: {misses_under_bound: 0}
