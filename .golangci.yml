version: "2"
linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - depguard
    - errorlint
    - forbidigo
    - gocognit
    - gocritic
    - misspell
    - nolintlint
    - revive
    - unconvert
    - unparam
    - usetesting
  settings:
    forbidigo:
      forbid:
        - {pattern: '^rapid\.Check$', msg: 'its seed is random: use property.Check'}
    gocognit:
      min-complexity: 35
    gocritic:
      disabled-checks: [appendAssign] # append(buffer[:0], …) is how buffers are reused
    staticcheck:
      # The defaults, less the one against naming an embedded field, which says whose Check is meant.
      checks: [all, -ST1000, -ST1003, -ST1016, -ST1020, -ST1021, -ST1022, -QF1008]
    nolintlint:
      require-explanation: true
      require-specific: true
    errcheck:
      exclude-functions:
        - fmt.Fprint
        - fmt.Fprintf
        - fmt.Fprintln
    depguard:
      # Imports run cmd → bench → dut → probes, plants and bench → reports, never back.
      rules:
        below-bench:
          files: ["${base-path}/dut/**", "${base-path}/probes/**", "${base-path}/plants/**", "${base-path}/reports/**", "${base-path}/internal/**"]
          deny:
            - {pkg: github.com/hilbench/hilbench/bench, desc: only cmd imports bench}
        beside-dut:
          files: ["${base-path}/probes/**", "${base-path}/plants/**", "${base-path}/reports/**", "${base-path}/internal/**"]
          deny:
            - {pkg: github.com/hilbench/hilbench/dut, desc: only bench and cmd import dut}
        beside-reports:
          files: ["${base-path}/dut/**", "${base-path}/probes/**", "${base-path}/plants/**", "${base-path}/internal/**"]
          deny:
            - {pkg: github.com/hilbench/hilbench/reports, desc: only bench and cmd import reports}
        reports:
          files: ["${base-path}/reports/**"]
          deny:
            - {pkg: github.com/hilbench/hilbench/probes, desc: a report is a function of the run folder alone}
            - {pkg: github.com/hilbench/hilbench/plants, desc: a report is a function of the run folder alone}
formatters:
  enable:
    - gofmt
    - goimports
run:
  relative-path-mode: gomod
  allow-serial-runners: true
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
