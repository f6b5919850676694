#!/bin/sh
# Fails if openapi/admin.yaml breaks a client of the spec at a git ref. Run it as: make check-breaking [BASE=ref]
set -eu
oasdiff=$1 base=${2:-} spec=openapi/admin.yaml

default_base() {
  git describe --tags --abbrev=0 2>/dev/null && return
  fork=$(git merge-base HEAD origin/main 2>/dev/null || true)
  fork=$(git merge-base HEAD main 2>/dev/null || echo "$fork")
  # On main itself the merge base is HEAD, and a committed spec would only be compared with itself.
  if [ -n "$fork" ] && { [ "$fork" != "$(git rev-parse HEAD)" ] || ! git diff --quiet HEAD -- $spec; }; then
    echo "$fork"
  elif [ "$(git rev-parse --is-shallow-repository)" = true ]; then
    echo HEAD~1
  else
    git rev-parse --quiet --verify HEAD~1 || echo HEAD
  fi
}

[ -n "$base" ] || base=$(default_base)
if ! git rev-parse --quiet --verify "$base^{commit}" >/dev/null; then
  echo "$base is not a commit of this clone; fetch it, or name another with BASE=ref" >&2
  exit 1
fi
if ! git cat-file -e "$base:$spec" 2>/dev/null; then
  echo "$base has no $spec, so there is nothing to break"
  exit 0
fi

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
git show "$base:$spec" >"$scratch/base.yaml"
echo "Comparing $spec with $base"
# By default oasdiff lets an optional field or header go, though a client may well read it.
"$oasdiff" breaking "$scratch/base.yaml" $spec --fail-on WARN --severity-levels openapi/breaking-levels.txt
