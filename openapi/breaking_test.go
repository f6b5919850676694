//go:build e2e

package openapi_test

import "testing"

const commit = "git add -A && git -c user.name=test -c user.email=test@example.com -c commit.gpgsign=false commit -q --allow-empty -m test"

func TestE2EARemovedFieldIsCaughtAgainstEachKindOfBase(t *testing.T) {
	w := newWorkshop(t)
	w.green("git init -q -b main && " + commit + " && make check-breaking")
	w.edit("openapi/admin.yaml", "        full_name:\n", "        nickname:\n          type: string\n        full_name:\n")
	w.green("make check-breaking && " + commit + " && git branch added")

	w.edit("openapi/admin.yaml", "        nickname:\n          type: string\n", "")
	w.red("make check-breaking", "nickname")
	w.red("git checkout -q -b work && "+commit+" && "+commit+" && make check-breaking", "nickname")
	w.red("git checkout -q main && git merge -q --squash work && "+commit+" && make check-breaking", "nickname")
	w.green(commit + " && make check-breaking")
	w.red("make check-breaking BASE=added", "nickname")
	w.red("git tag v1 added && make check-breaking", "nickname")
	w.red("make check-breaking BASE=nowhere", "not a commit")
}
