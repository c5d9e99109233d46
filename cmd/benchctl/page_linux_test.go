package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/hilbench/hilbench/internal/testbrowser"
	"github.com/hilbench/hilbench/internal/testrig"
	"github.com/hilbench/hilbench/internal/units"
)

// browserOf opens a browser that has a user's certificate, packed and imported as docs/security.md says.
func browserOf(t *testing.T, user, origin string) testbrowser.Tab {
	home := t.TempDir()
	setUp := exec.Command("sh", "-ec", `mkdir -p .pki/nssdb profile/Default
		openssl pkcs12 -export -in "$0/cert.pem" -inkey "$0/key.pem" -name hilbench -out me.p12 -passout pass:test
		certutil -d sql:.pki/nssdb -N --empty-password
		certutil -d sql:.pki/nssdb -A -n lab -t C,, -i "$0/ca.pem"
		pk12util -d sql:.pki/nssdb -i me.p12 -W test`, user)
	setUp.Dir = home
	testrig.Output(t, setUp)
	// This stands for the click with which a person chooses the certificate.
	choice := `{"profile": {"content_settings": {"exceptions": {"auto_select_certificate": {"` + origin + `,*": {"setting": {"filters": [{}]}}}}}}}`
	if err := os.WriteFile(filepath.Join(home, "profile/Default/Preferences"), []byte(choice), 0o600); err != nil {
		t.Fatal(err)
	}
	return testbrowser.Open(t, chromedp.Env("HOME="+home), chromedp.UserDataDir(filepath.Join(home, "profile")))
}

func TestTheServersPageInChromium(t *testing.T) {
	if testing.Short() {
		t.Skip("it only watches the real binary")
	}
	testrig.Tools(t, "chromium", "openssl", "certutil", "pk12util")
	lab := t.TempDir()
	testrig.Command(t, "certs", lab, "--server", "rack", "--user", "me").Expect(0)
	server, me := testrig.Serve(t, "--certs", filepath.Join(lab, "server-rack")), filepath.Join(lab, "user-me")
	const markup = `<img src=x onerror=alert(1)>`
	suite := testrig.File(t, "s.yaml", "name: '"+markup+"'\nsteps: [{name: rtt, kind: round-trip, size: [64, 1500], count: 100, interval: 2ms, timeout: 30s, wait: sleep}]")
	client := func(args ...string) *testrig.Process { return server.Client(append(args, "--certs", me)...).Expect(0) }
	var medians []string
	for i := range 3 {
		s := client("run", suite, "--json", "--label", fmt.Sprint("commit=c", i)).Summary()
		medians = append(medians, units.FormatNs(s.One("round_trip", "size=64").P50))
	}

	origin := "https://" + strings.Replace(server.Address, "127.0.0.1", "localhost", 1)
	tab := browserOf(t, me, origin)
	tab.Visit(origin)
	rows := func(table string) string {
		return `[...document.querySelectorAll("#` + table + ` tr:has(td)")]`
	}
	tab.Await(rows("past") + `.length == 3 && !document.images.length`)
	mentions(t, tab.Eval(rows("past")+`[0].innerText`), markup, "pass", "commit=c2", "user me")

	// The open page learns of new runs by itself.
	client("run", suite, "--set", "count=1000000", "--set", "size=64", "--detach")
	client("run", suite, "--detach")
	tab.Await(rows("queue") + `[1].innerText.includes("queued behind run 4") && document.querySelector("progress")`)
	mentions(t, tab.Eval(rows("nodes")+`[0].innerText`), "busy", "of user me")
	tab.Screenshot("overview")

	tab.Eval(`document.querySelector("#queue a").click()`)
	const histogram = `document.querySelector("figure[data-metric=round_trip]")`
	tab.Await(histogram + `.dataset.count > 0`)
	tab.Await(histogram + `.dataset.count > ` + tab.Eval(histogram+`.dataset.count`))
	tab.Await(`[...` + histogram + `.querySelectorAll("rect")].filter(bar => bar.getBoundingClientRect().height > 1)
		.reduce((sum, bar) => sum + parseInt(bar.textContent), 0) == ` + histogram + `.dataset.count`)
	tab.Screenshot("live")
	client("cancel", "5")
	client("cancel", "4")
	tab.Await(`state.innerText.includes("cancelled by user me") && ` + rows("series") + `.length`)

	tab.Visit(origin + "/runs/2")
	tab.Screenshot("run")
	const p50 = 8
	tab.Eval(rows("series") + fmt.Sprintf(`.find(row => /round_trip.*size=64/s.test(row.innerText)).cells[%d].firstChild.click()`, p50))
	tab.Await(`document.querySelectorAll("svg circle").length == 3 && document.readyState == "complete"`)
	if got := tab.Eval(rows("trend") + `.map(row => row.cells[1].firstChild.textContent)`); got != strings.Join(medians, ",") {
		t.Errorf("the trend shows %s, and the runs printed %v", got, medians)
	}
	tab.Screenshot("trend")

	tab.Visit(origin + "/runs/2/files/report.html")
	tab.Await(`document.querySelector("canvas") && window.origin == "null"`)

	tab.Visit(origin)
	_ = server.Process.Process.Kill()
	tab.Await(`!stale.hidden`)
}
