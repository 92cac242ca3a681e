version: "2"
linters:
  default: standard
  enable:
    - errorlint
    - misspell
    - predeclared
    - unconvert
    - unparam
    - usetesting
formatters:
  enable:
    - gofmt
