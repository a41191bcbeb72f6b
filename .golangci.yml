version: "2"
linters:
  default: standard
  enable: [errorlint, misspell, nilerr, unconvert]
  settings:
    misspell:
      ignore-rules: [fibre]
  exclusions:
    presets: [std-error-handling]
    rules:
      # The released API must keep working, so its wrappers and their tests call it.
      - path: (deprecated|_test)\.go$
        linters: [staticcheck]
        text: "SA1019: .*myobit/myobit/"
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
