name: channels
description: Whether to acknowledge each block or the whole object, on a slow bus that loses packets. For --rig sim.
steps:
  # 2000 bytes take 20 ms at 100 kB/s. Frequent loss favours acknowledging each block.
  - name: frequent-loss
    kind: transfer
    medium: {model: csma-amp, rate: 800kb/s, framing: plain, pre_delay: 0, post_delay: 0, loss: 5%}
    object: 2000
    count: 1000
    gap: 50ms  # lets the bus fall idle
    channel:
      - {protocol: per-block, block: 64, packet: 100, timeout: 1ms, retries: 100}
      - {protocol: per-object, block: 64, packet: 100, timeout: 32ms, retries: 100}
    band: {from: 25ms, to: 30ms}
    limits: {failed: 0%}
    published:
      source: &source ten Berge 2005, section 6.6.4
      figures:
        - {of: in_band, where: {channel.protocol: per-block}, value: over 70 % take 25 to 30 ms}
        - {of: max, where: {channel.protocol: per-block}, value: all within 40 ms}
        - {of: p50, where: {channel.protocol: per-object}, value: under 20 % within 50 ms}
        - {of: max, where: {channel.protocol: per-object}, value: above 180 ms}

  # Small blocks and rare loss favour one acknowledgement for the object.
  - name: rare-loss
    kind: transfer
    medium: {model: csma-amp, rate: 800kb/s, framing: plain, pre_delay: 0, post_delay: 0, loss: 0.001%}
    object: 2000
    count: 1000
    gap: 50ms
    channel:
      - {protocol: per-block, block: 8, packet: 100, timeout: 0.2ms, retries: 100}
      - {protocol: per-object, block: 8, packet: 100, timeout: 50ms, retries: 100}
    limits: {failed: 0%}
    published:
      source: *source
      figures:
        - {of: p50, where: {channel.protocol: per-block}, value: the slower}
        - {of: p50, where: {channel.protocol: per-object}, value: the faster}
