package reports_test

import (
	"context"
	"encoding/json"
	"net/url"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"github.com/hilbench/hilbench/internal/testbrowser"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
	"github.com/hilbench/hilbench/reports"
	"github.com/hilbench/hilbench/reports/runfolder"
)

func TestNoOutlierIsThinnedAway(t *testing.T) {
	samples := make([]sample, 500_000)
	for i := range samples {
		samples[i].Value = 10_000 + int64(i%97)
	}
	// A burst, whose lesser outliers the envelope alone would hide, and a dip.
	want := []float64{3, 900_001, 900_002, 900_003}
	for i, v := range want {
		samples[123_456+i].Value = int64(v)
	}
	page := render(t, store(t, &pb.Manifest{}, func(w *runfolder.Writer) { addSeries(w, samples) }), reports.Options{Format: "html"})
	_, data, _ := strings.Cut(page, `type="application/json">`)
	var boards []struct {
		Charts []struct{ Lines []struct{ X, Y []float64 } }
	}
	must(t, json.NewDecoder(strings.NewReader(data)).Decode(&boards))
	line := boards[0].Charts[len(boards[0].Charts)-1].Lines[0]
	for i, v := range want {
		if at := slices.Index(line.Y, v); at < 0 || line.X[at] != float64(123_456+i)/1000 {
			t.Errorf("%v is not plotted at its time", v)
		}
	}
	if len(line.Y) > len(samples)/5 {
		t.Errorf("%d points are plotted", len(line.Y))
	}
}

func TestThePageStaysSmallWithThousandsOfSeries(t *testing.T) {
	dir := store(t, limited(t, "max 1us"), func(w *runfolder.Writer) { addSweep(w, 1500, 600_000) })
	if page := render(t, dir, reports.Options{Format: "html"}); len(page) > 5e6 || !strings.Contains(page, "are not drawn") {
		t.Errorf("the page has %d bytes, or does not say what it leaves out", len(page))
	}
}

// browser is a tab of headless Chromium.
type browser struct {
	*testing.T
	ctx context.Context
}

func openBrowser(t *testing.T) browser {
	return browser{t, testbrowser.Open(t, chromedp.WindowSize(1280, 2400)).Context}
}

func (b browser) show(dir string) {
	_, err := reports.Derive(dir)
	must(b, err)
	address := url.URL{Scheme: "file", Path: filepath.ToSlash(filepath.Join(dir, reports.HTMLFile))}
	must(b, chromedp.Do(b.ctx, chromedp.Navigate(address.String())))
	b.await(`document.body.dataset.drawn`)
}

// await waits until an expression is true.
func (b browser) await(expression string) {
	b.Helper()
	for deadline := time.Now().Add(time.Minute); b.eval("!!("+expression+")") != "true"; time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			b.Errorf("never true: %s", expression)
			return
		}
	}
}

func (b browser) eval(expression string) string {
	b.Helper()
	text, err := chromedp.Run(b.ctx, chromedp.Evaluate[string]("String("+expression+")"))
	must(b, err)
	return text
}

// coloured is a script that counts the pixels of a canvas that are not grey.
const coloured = `(c => { const d = c.getContext("2d").getImageData(0, 0, c.width, c.height).data; let n = 0;
	for (let i = 0; i < d.length; i += 4) if (d[i+3] > 128 && Math.abs(d[i] - d[i+2]) > 50) n++; return n; })`

func TestThePageInChromium(t *testing.T) {
	b := openBrowser(t)
	console := chromedp.Console(b.ctx)

	b.show(store(t, limited(t, "max 1us"), func(w *runfolder.Writer) { addSweep(w, 6, 24_000) }))
	b.await(`verdict.textContent.startsWith("fail") && performance.getEntriesByType("resource").length == 0`)
	b.await(`[...document.querySelectorAll("figure:has(canvas)")].map(f => f.className) == "latency,jitter,percentiles,size,time"`)
	b.await(`[...document.querySelectorAll("canvas")].every(c => ` + coloured + `(c) > 200)`)

	// Dragging zooms, and a double click goes back.
	const course = `[...plots].find(p => p.chart.kind == "time").u`
	const span = "(" + course + ".scales.x.max - " + course + ".scales.x.min)"
	whole := b.eval(span)
	b.eval(course + `.over.scrollIntoView()`)
	corner := func(side string) float64 {
		v, err := strconv.ParseFloat(b.eval(course+".over.getBoundingClientRect()."+side), 64)
		must(t, err)
		return v
	}
	x, y := corner("left"), corner("top")+50
	must(t, chromedp.Do(b.ctx, chromedp.DragAndDropXY(x+100, y, x+300, y)))
	b.await(span + " < " + whole + " / 3")
	must(t, chromedp.Do(b.ctx, chromedp.MouseClickXY(x+100, y, chromedp.ClickCount(2))))
	b.await(span + " == " + whole)

	// Hiding every size empties the histogram; opening a folded metric draws it; any two series can be overlaid.
	b.eval(`[...document.querySelector(".filters").children].slice(-2).forEach(button => button.click())`)
	b.await(coloured + `(document.querySelector("canvas")) == 0`)
	b.eval(`document.querySelector(".metric:not([open]) summary").click()`)
	b.await(`document.querySelectorAll("canvas").length == 10`)
	b.eval(`document.querySelectorAll("#overlay details button:first-child").forEach(button => button.click())`)
	b.await(`[...plots].at(-1).chart.lines.length == 2 && ` + coloured + `(document.querySelector("#overlay canvas")) > 200`)

	b.show(hostileRun(t))
	b.await(`document.scripts.length == 3 && document.images.length == 0 && document.title != "run"`)
	b.await(`["h1", "#warnings", "td:nth-child(2)", "button", "pre", ".timeline summary", ".lanes span", ".timeline li"].every(s => document.querySelector(s).textContent.includes("</script><script>"))`)
	b.show(store(t, &pb.Manifest{}, func(*runfolder.Writer) {}))

	b.eval(`console.log("the end")`)
	for message, err := range console {
		if must(t, err); message.Text == "the end" {
			break
		}
		// The test's own reading of pixels draws a hint from Chromium.
		if !strings.Contains(message.Text, "willReadFrequently") {
			t.Errorf("console: %s", message)
		}
	}
}
