// Package toollog reads the results of other measuring tools: cyclictest,
// sockperf, irtt, and whatever writes HdrHistogram logs.
package toollog

import (
	"bytes"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
	"github.com/hilbench/hilbench/reports/internal/importing/source"
)

// The limits of a histogram.
const (
	// maxBuckets counts those that hold samples, in one file.
	maxBuckets = 500_000
	maxSamples = 1 << 53
	maxLatency = source.MaxNs / 1000
)

// thread is what cyclictest says of one thread, in its own unit.
type thread struct {
	Histogram map[int64]uint64 `json:"histogram"`
	// Cycles counts the samples beyond the histogram too.
	Cycles uint64   `json:"cycles"`
	Min    *int64   `json:"min"`
	Max    *int64   `json:"max"`
	Mean   *float64 `json:"avg"`
}

// IsCyclictest reports whether a text holds the output of cyclictest --histogram.
func IsCyclictest(head []byte) bool {
	for line := range bytes.Lines(head) {
		if line = bytes.TrimSpace(line); bytes.EqualFold(line, []byte("# Histogram")) || bytes.HasPrefix(line, []byte("# Min Latencies:")) {
			return true
		}
	}
	return false
}

// histogramText gathers the columns of cyclictest's histogram, and the lines below it.
type histogramText struct {
	columns []*thread
	buckets int
	// size is one more than the last row's latency.
	size   int64
	footer map[string][]int64
}

// ReadCyclictest imports the text that cyclictest --histogram prints.
func ReadCyclictest(in *source.Input, o source.Options, out *source.Output) error {
	h := &histogramText{footer: map[string][]int64{}}
	lines := in.Lines()
	for line, ok := lines.Next(); ok; line, ok = lines.Next() {
		if lines.Unterminated && len(h.footer) < 3 {
			break
		}
		if err := h.add(strings.TrimSpace(string(line))); err != nil {
			return lines.Errorf("%w", err)
		}
	}
	if err := lines.Err(); err != nil {
		return err
	}
	threads := h.threads(out)
	if o.Unit != nil && *o.Unit != source.Nanoseconds && *o.Unit != source.Microseconds {
		return in.Errorf("cyclictest counts in us, or with --nsecs in ns, so --unit cannot be %s", o.Unit)
	}
	// No machine that is worth testing wakes this late at its best.
	const implausibleMicroseconds = 500
	isSlow := func(t *thread) bool {
		return t.Min != nil && *t.Min >= implausibleMicroseconds ||
			len(t.Histogram) > 0 && slices.Min(slices.Collect(maps.Keys(t.Histogram))) >= implausibleMicroseconds
	}
	if o.Unit == nil && slices.ContainsFunc(threads, isSlow) {
		return in.Errorf("cyclictest does not print its unit, and these look like the nanoseconds of --nsecs: give --unit ns or --unit us")
	}
	return storeThreads(in, out, threads, h.size, o.Unit != nil && *o.Unit == source.Nanoseconds)
}

func parseIntegers(text string) (numbers []int64, err error) {
	for word := range strings.FieldsSeq(text) {
		n, err := strconv.ParseInt(word, 10, 64)
		if err != nil || n < -maxSamples || n > maxSamples {
			return nil, fmt.Errorf("%.40q is not a whole number", word)
		}
		numbers = append(numbers, n)
	}
	return numbers, nil
}

func (h *histogramText) add(line string) (err error) {
	key, rest, _ := strings.Cut(strings.ToLower(line), ":")
	switch key {
	case "# min latencies", "# avg latencies", "# max latencies", "# histogram overflows":
		h.footer[key], err = parseIntegers(rest)
		return err
	}
	if line == "" || line[0] < '0' || line[0] > '9' || len(h.columns) == 0 && strings.Contains(line, ":") {
		return nil
	}
	row, err := parseIntegers(line)
	for err == nil && h.size == 0 && len(h.columns) < min(len(row)-1, source.MaxSeries+1) {
		h.columns = append(h.columns, &thread{Histogram: map[int64]uint64{}})
	}
	switch {
	case err != nil:
		return err
	case len(row) < 2 || len(row) != len(h.columns)+1 || slices.Min(row) < 0:
		return fmt.Errorf("expected a latency and %d counts", max(len(h.columns), 1))
	case row[0] < h.size:
		return fmt.Errorf("a second histogram starts here: import one run a file")
	}
	h.size = row[0] + 1
	for i, count := range row[1:] {
		if count > 0 {
			h.columns[i].Histogram[row[0]] = uint64(count)
			h.columns[i].Cycles += uint64(count)
			h.buckets++
		}
	}
	if h.buckets > maxBuckets {
		return fmt.Errorf("more than the limit of %d buckets", maxBuckets)
	}
	return nil
}

// threads joins the columns with the footer, and leaves out the column of sums that --histofall adds.
func (h *histogramText) threads(out *source.Output) []*thread {
	least, mean := h.footer["# min latencies"], h.footer["# avg latencies"]
	most, beyond := h.footer["# max latencies"], h.footer["# histogram overflows"]
	n := len(least)
	if n == 0 || min(len(mean), len(most), len(beyond)) < n {
		out.Doubt("the file is cut off before the count of overflows, so the longest latencies may be missing")
		if last := len(h.columns) - 1; last >= 2 && isSum(h.columns[last], h.columns[:last]) {
			return h.columns[:last]
		}
		return h.columns
	}
	for len(h.columns) < n {
		h.columns = append(h.columns, &thread{})
	}
	for i, t := range h.columns[:n] {
		t.Min, t.Max, t.Mean = &least[i], &most[i], new(float64(mean[i]))
		t.Cycles += uint64(max(beyond[i], 0))
	}
	return h.columns[:n]
}

func isSum(total *thread, parts []*thread) bool {
	sums := map[int64]uint64{}
	for _, t := range parts {
		for latency, count := range t.Histogram {
			sums[latency] += count
		}
	}
	return maps.Equal(sums, total.Histogram)
}

// storeThreads stores a histogram for each thread. Size is that of the histogram, where it is known.
func storeThreads(in *source.Input, out *source.Output, threads []*thread, size int64, inNanoseconds bool) error {
	unitNs := int64(1000)
	if inNanoseconds {
		unitNs = 1
	}
	for number, t := range threads {
		if t == nil || t.Cycles == 0 {
			continue
		}
		b, beyond, err := t.buckets(size, unitNs)
		if err != nil {
			return in.Errorf("thread %d: %w", number, err)
		}
		if beyond > 0 {
			out.Warn("thread %d: of %d samples, %d lie beyond the histogram, so a percentile among them is known only to be at most the maximum (give cyclictest a larger --histogram)",
				number, t.Cycles, beyond)
		}
		table, err := out.NewTable(source.Series{
			Metric: source.ReleaseError, Spans: "a timer's deadline to the thread's wake-up, by cyclictest",
			Labels: source.Label("thread", strconv.Itoa(number)), UncertaintyNs: unitNs,
		})
		if err != nil {
			return err
		}
		table.Buckets(b)
	}
	return nil
}

// buckets returns the thread's histogram, with one last bucket for the samples beyond it.
func (t *thread) buckets(size, unitNs int64) (b *pb.Buckets, beyond uint64, err error) {
	b, beyond = &pb.Buckets{}, t.Cycles
	contradiction := fmt.Errorf("its histogram does not fit its count of cycles, its minimum and its maximum")
	least, most := int64(0), int64(maxLatency)
	if t.Min != nil && t.Max != nil {
		if least, most = *t.Min, *t.Max; least > most || least < -maxLatency || most > maxLatency {
			return nil, 0, contradiction
		}
		b.MinNs, b.MaxNs = new(least*unitNs), new(most*unitNs)
	}
	if t.Mean != nil && math.Abs(*t.Mean) <= maxLatency {
		b.MeanNs = new(*t.Mean * float64(unitNs))
	}
	add := func(low, high int64, count uint64) {
		b.LowNs, b.HighNs, b.Counts = append(b.LowNs, low*unitNs), append(b.HighNs, high*unitNs), append(b.Counts, count)
	}
	for _, latency := range slices.Sorted(maps.Keys(t.Histogram)) {
		count := t.Histogram[latency]
		if count == 0 {
			continue
		}
		if count > beyond || latency < least || latency > most {
			return nil, 0, contradiction
		}
		add(latency, latency, count)
		beyond, size = beyond-count, max(size, latency+1)
	}
	if t.Cycles > maxSamples || beyond > 0 && (b.MaxNs == nil || size > most) {
		return nil, 0, contradiction
	}
	if beyond > 0 {
		add(max(size, least), most, beyond)
	}
	return b, beyond, nil
}
