LINT := go tool -modfile=tools/go.mod golangci-lint
ACTIONLINT := go run github.com/rhysd/actionlint/cmd/actionlint@v1.7.12
PLATFORMS := linux/amd64 linux/arm64 darwin/amd64 darwin/arm64 windows/amd64 windows/arm64
FUZZTIME ?= 1m
RACE ?= ./...
PYTHON ?= python3
export CGO_ENABLED := 0

.PHONY: build test lint portable race fuzz bench dist installs

build:
	go build ./cmd/certverify

test:
	go test ./...
	$(MAKE) -C python test

lint:
	@unformatted=$$(gofmt -l $$(git ls-files '*.go')); test -z "$$unformatted" || { echo "run gofmt on: $$unformatted"; exit 1; }
	go vet ./...
	go vet -C tools ./...
	$(LINT) run ./...
	cd tools && go tool golangci-lint run --config ../.golangci.yml ./...
	$(ACTIONLINT)
	$(MAKE) -C python lint

# The arithmetic where multiply-adds are fused, and the search without assembly. Needs amd64 and qemu-user.
portable:
	GOAMD64=v3 go test ./cert/... ./lpsolve/... ./internal/dense/... ./verify
	go test -tags purego ./lpsolve/... ./internal/dense/...
	GOARCH=arm64 go test -exec qemu-aarch64 ./cert/... ./lpsolve/... ./internal/dense/...

# Needs a C compiler.
race:
	CGO_ENABLED=1 go test -race $(RACE)

fuzz:
	@set -e; grep -r --include='*_test.go' -o '^func Fuzz[A-Za-z]*' . | while IFS=' ' read -r file name; do \
		go test "$$(dirname "$$file")" -run '^$$' -fuzz "^$$name\$$" -fuzztime $(FUZZTIME) -fuzzminimizetime 0; \
	done

bench: build
	@$(MAKE) -s -C python $(abspath .venv)/installed >&2
	@go run ./bench -runs 3 -python .venv/bin/python
	@go run ./bench -models -runs 1
	@echo; PYTHONPATH=python/src CERTVERIFY=$(abspath certverify) .venv/bin/python bench/certify.py

# A binary for each platform, and a wheel that holds it.
dist:
	rm -rf dist
	@set -e; for platform in $(PLATFORMS); do \
		os=$${platform%/*}; arch=$${platform#*/}; \
		program="dist/certverify-$$os-$$arch$$(GOOS=$$os go env GOEXE)"; \
		GOOS=$$os GOARCH=$$arch go build -trimpath -ldflags '-s -w' -tags urfave_cli_no_docs \
			-o "$$program" ./cmd/certverify; \
		CERTVERIFY_DIST="$$PWD/$$program" $(PYTHON) -m pip wheel --quiet --no-deps --wheel-dir dist .; \
	done
	cd dist && { sha256sum certverify-* || shasum -a 256 certverify-*; } >SHA256SUMS

# Each way to install the Python package, in a new environment without Go.
installs: dist
	$(MAKE) -C python installs
