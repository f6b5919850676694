GOLANGCI_LINT_VERSION := v2.15.0
GOVULNCHECK_VERSION := v1.10.0

# Pinned tools are built once, outside go.mod and outside the clone.
TOOLS ?= $(shell go env GOPATH)/spree-auth-tools
GOLANGCI_LINT := $(TOOLS)/golangci-lint-$(GOLANGCI_LINT_VERSION)/golangci-lint

# The race detector needs a C compiler, so it is on only when asked for: make test RACE=1
TEST_FLAGS := $(if $(RACE),-race)
GEN := gen

.PHONY: run build test generate check-generated lint vulncheck fuzz

run: build
	bin/spree-auth serve --bootstrap

build:
	CGO_ENABLED=0 go build -o bin/spree-auth ./cmd/spree-auth

test:
	@go run ./internal/testdb/announce
	go test $(TEST_FLAGS) -timeout 30m ./...

generate:
	@mkdir -p $(GEN)
	go tool oapi-codegen -config openapi/codegen/models.yaml -o $(GEN)/models.gen.go openapi/admin.yaml
	go tool oapi-codegen -config openapi/codegen/server.yaml -o $(GEN)/server.gen.go openapi/admin.yaml

# Generates into a scratch folder, so that it changes nothing and also notices a file added to gen/ by hand.
check-generated:
	@fresh=$$(mktemp -d) && trap 'rm -rf "$$fresh"' EXIT && $(MAKE) -s generate GEN="$$fresh" && \
	if diff -ruN gen "$$fresh"; then echo "gen/ matches the spec"; \
	else echo "gen/ and openapi/admin.yaml disagree: change the spec, never gen/, and run 'make generate'" >&2; exit 1; fi

lint: $(GOLANGCI_LINT)
	go vet ./...
	$(GOLANGCI_LINT) run ./...

vulncheck:
	go run golang.org/x/vuln/cmd/govulncheck@$(GOVULNCHECK_VERSION) ./...

FUZZ_TIME ?= 30s
fuzz:
	@grep -rE '^func Fuzz' --include='*_test.go' . | sed -E 's|^(.*)/[^/]*:func ([A-Za-z]+).*|\1 \2|' | \
	while read -r package target; do go test "$$package" -run '^$$' -fuzz "^$$target$$" -fuzztime $(FUZZ_TIME) || exit 1; done

$(GOLANGCI_LINT):
	GOBIN=$(@D) go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(GOLANGCI_LINT_VERSION)
