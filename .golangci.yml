version: "2"
linters:
  default: standard
  enable:
    - errorlint
    - misspell
    - nilerr
    - predeclared
    - unconvert
    - unparam
    - usetesting
formatters:
  enable:
    - gofmt
