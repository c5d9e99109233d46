package reports_test

import (
	"encoding/json"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"

	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
	"github.com/hilbench/hilbench/reports"
	"github.com/hilbench/hilbench/reports/runfolder"
)

// slotTimeline has 80 slots of 1 ms from 500 ms on, which go round three nodes. Slot i is sent i µs late.
func slotTimeline(step string, eventful bool, pairs ...string) *pb.SlotTimeline {
	t := &pb.SlotTimeline{Step: step, Labels: labels(pairs...), Title: "from the start", Rows: []string{"a", "b", "c"}}
	for i := range int64(80) {
		slot := &pb.Slot{Row: uint32(i % 3), Number: uint64(i), FromNs: (500 + i) * 1e6, LengthNs: 1e6, Use: pb.SlotUse(i % 5)}
		if i%5 != 0 {
			slot.EdgeErrorNs = new(i * 1000)
		}
		t.Slots = append(t.Slots, slot)
	}
	if eventful {
		t.Title, t.Slots[41].Use, t.Slots[1].EdgeErrorNs = "around the fault", pb.SlotUse_SLOT_USE_MISSED_BY_HOST, new(int64(-21_000))
		for i, text := range []string{"fault 1", "frame lost", "recovered", "too late", "fault 1"} {
			t.Marks = append(t.Marks, &pb.SlotMark{Row: 1, AtNs: int64(520+5*i) * 1e6, Kind: pb.MarkKind(1 + i%4), Text: text})
		}
	}
	return t
}

// damagedTimeline has three entries that cannot be drawn.
func damagedTimeline(step string) *pb.SlotTimeline {
	return &pb.SlotTimeline{
		Step: step, Title: strings.Repeat("é", 1000), Rows: []string{"a"},
		Slots: []*pb.Slot{
			{FromNs: math.MinInt64, Use: 99, EdgeErrorNs: new(int64(math.MinInt64))}, {Row: math.MaxUint32}, {LengthNs: -1},
			{FromNs: math.MaxInt64, LengthNs: math.MaxInt64, Number: math.MaxUint64, EdgeErrorNs: new(int64(math.MaxInt64))},
		},
		Marks: []*pb.SlotMark{{Row: 1}, {Kind: -1}},
	}
}

// drawnLanes returns, for each timeline of a page, how many marks it has.
func drawnLanes(t *testing.T, page string) (marks []int) {
	_, data, _ := strings.Cut(page, `id="lanes" type="application/json">`)
	var lanes []struct{ Marks []struct{} }
	must(t, json.NewDecoder(strings.NewReader(data)).Decode(&lanes))
	for _, l := range lanes {
		marks = append(marks, len(l.Marks))
	}
	return marks
}

func TestASweepKeepsTheTimelinesThatMatter(t *testing.T) {
	dir := store(t, &pb.Manifest{}, func(w *runfolder.Writer) {
		for step := range 9 {
			name := "step" + strconv.Itoa(step)
			w.Figure(&pb.Figure{Step: name})
			for i := range 50 {
				w.SlotTimeline(slotTimeline(name, i == 47, "case="+strconv.Itoa(i)))
			}
		}
	})
	page := render(t, dir, reports.Options{Format: "html"})
	// Nine steps share 72, and each keeps its one with marks.
	if got, want := drawnLanes(t, page), slices.Repeat([]int{0, 0, 0, 0, 0, 0, 0, 5}, 9); !slices.Equal(got, want) {
		t.Errorf("the timelines have %v marks", got)
	}
	if len(page) > 6e5 || strings.Count(page, "42 more timelines are not drawn") != 9 || strings.Count(page, "open><summary>case=47: around the fault") != 9 {
		t.Errorf("the page has %d bytes, or does not say what it shows", len(page))
	}
	if got := drawnLanes(t, render(t, dir, reports.Options{Format: "html", Step: "step8"})); len(got) != 24 {
		t.Errorf("one step alone has %d timelines", len(got))
	}
}

func TestAnOverlayHasTheTimelinesOfEachRun(t *testing.T) {
	fill := func(w *runfolder.Writer) {
		addSeries(w, ramp(1))
		w.SlotTimeline(slotTimeline("rtt", false))
	}
	page := render(t, store(t, &pb.Manifest{}, fill), reports.Options{Format: "html", Overlay: []string{store(t, &pb.Manifest{}, fill)}})
	if !strings.Contains(page, "run=001: from the start") || !strings.Contains(page, "run=002: from the start") {
		t.Error("the timelines are not named by their runs")
	}
}

func TestTimelinesInChromium(t *testing.T) {
	b := openBrowser(t)
	b.show(store(t, &pb.Manifest{}, func(w *runfolder.Writer) {
		w.Figure(&pb.Figure{Step: "tdma"})
		w.SlotTimeline(slotTimeline("tdma", true))
		w.SlotTimeline(damagedTimeline("tdma"))
		w.Occupancy(&pb.Occupancy{Step: "tdma", Rows: []string{"b", "a"}, Holds: []*pb.Hold{{LengthNs: 5}, {Row: 1, FromNs: 9, Collided: true}}})
	}))
	b.eval(`window.all = selector => [...document.querySelector(".timeline").querySelectorAll(selector)],
		window.left = (selector, text) => Math.round(all(selector).find(e => (e.title + e.textContent).includes(text)).getBoundingClientRect().x),
		window.middle = (selector, text) => (r => Math.round(r.x + r.width / 2))(all(selector).find(e => (e.title + e.textContent).includes(text)).getBoundingClientRect())`)
	for expression, want := range map[string]string{
		`all(".lane").map(lane => lane.querySelectorAll(".bar").length)`: "27,27,26",
		`all("p.key span").map(e => e.textContent)`:                      "real-time frame,other traffic,sync,dummy frame,unused,missed by the host,send call,fault,alarm,recovery,deadline miss",
		`all("summary")[0].textContent`:                                  "around the fault 2 faults, 1 alarm, 1 deadline miss, 1 missed slot",
		`all(".lane")[2].querySelector(".missed").title`:                 "slot 41, missed by the host: at 541 ms, for 1 ms; slot-edge error 41 µs",
		`all("li")[0].textContent`:                                       "520 ms, b: fault 1 (2 times, until 540 ms)",
		`all(".scale small").map(e => e.textContent)`:                    "79 µs,-21 µs",
		// The errors span 100 µs.
		`all(".stem").slice(0, 2).map(e => [e.style.bottom, e.style.height])`:             "0%,21%,21%,2%",
		`Math.abs(left(".bar", "slot 20,") - middle(".axis i", "520 ms")) <= 1`:           "true",
		`Math.abs(left(".bar", "slot 20,") - middle(".lane .fault", "520 ms")) <= 1`:      "true",
		`document.querySelectorAll(".timeline")[1].querySelectorAll(".lane .bar").length`: "2",
		`document.querySelectorAll(".timeline")[1].lastElementChild.textContent`:          "3 of its entries are not drawn.",
	} {
		if got := b.eval(expression); got != want {
			t.Errorf("%s is %q, want %q", expression, got, want)
		}
	}

	number := func(expression string) float64 {
		v, err := strconv.ParseFloat(b.eval(expression), 64)
		must(t, err)
		return v
	}
	y := number(`all(".lane")[0].getBoundingClientRect().y + 3`)
	from, to := number(`middle(".bar", "slot 10,")`), number(`middle(".bar", "slot 19,")`)
	must(t, chromedp.Do(b.ctx, chromedp.DragAndDropXY(from, y, to, y)))
	b.await(`all(".lane .bar").length == 10 && all(".scale small")[0].textContent == "19 µs"`)
	must(t, chromedp.Do(b.ctx, chromedp.MouseClickXY(from, y, chromedp.ClickCount(2))))
	b.await(`all(".lane .bar").length == 80`)

	b.eval(`document.querySelector(".holds summary").click()`)
	b.await(`[...document.querySelectorAll(".holds .lane")].map(e => e.previousSibling.textContent + " " + e.querySelector(".bar").className) == "a bar collision,b bar frame"`)
}
