package importer_test

import (
	"bytes"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
	"github.com/hilbench/hilbench/reports"
	"github.com/hilbench/hilbench/reports/importer"
	"github.com/hilbench/hilbench/reports/runfolder"
)

type options = importer.Options

// run imports files with the given contents. They have no extension, since only content may count.
func run(t testing.TB, o options, contents ...string) (importer.Result, error) {
	t.Helper()
	dir := t.TempDir()
	for i, content := range contents {
		name := filepath.Join(dir, string(rune('a'+i)))
		if err := os.WriteFile(name, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
		o.Files = append(o.Files, name)
	}
	o.Out = filepath.Join(dir, "run")
	result, err := importer.Import(context.Background(), o)
	if _, absent := os.Stat(o.Out); err != nil && absent == nil {
		t.Errorf("a folder is left after %v", err)
	}
	return result, err
}

// dump prints each series of a run folder as its labels and its samples or buckets, with | between series.
func dump(t testing.TB, folder string) string {
	t.Helper()
	reader, err := runfolder.Open(folder)
	if err != nil {
		t.Fatal(err)
	}
	var series [][]string
	add := func(id uint32, format string, args ...any) {
		series[id] = append(series[id], fmt.Sprintf(format, args...))
	}
	damage, err := reader.Scan(runfolder.Visitor{
		Entry: func(e *pb.Entry) error {
			if s := e.GetSeries(); s != nil {
				series = append(series, nil)
				for _, l := range s.GetLabels() {
					add(s.GetId(), "%s=%s", l.GetKey(), l.GetValue())
				}
			}
			for i, count := range e.GetBuckets().GetCounts() {
				add(e.GetBuckets().GetSeries(), "%dx%d..%d", count, e.GetBuckets().GetLowNs()[i], e.GetBuckets().GetHighNs()[i])
			}
			if n := e.GetTally().GetDuplicates(); n > 0 {
				add(e.GetTally().GetSeries(), "duplicates:%d", n)
			}
			if f := e.GetFigure(); f != nil {
				add(0, "%s:%v", f.GetName(), f.GetValue())
			}
			return nil
		},
		Batch: func(b *runfolder.Batch) error {
			for _, c := range b.Columns {
				for i, flags := range c.Flags {
					if flags.HasValue() {
						add(c.Series, "%d%s", c.Values[i], flags)
					} else {
						add(c.Series, "%s", flags)
					}
				}
			}
			return nil
		},
	})
	if err != nil || damage != (runfolder.Damage{}) {
		t.Fatal(err, damage)
	}
	var texts []string
	for _, words := range series {
		var samples, counts []string
		for _, word := range words {
			if strings.Contains(word, ":") {
				counts = append(counts, word)
			} else {
				samples = append(samples, word)
			}
		}
		texts = append(texts, strings.Join(append(samples, counts...), " "))
	}
	return strings.Join(texts, " | ")
}

// importCase is a file with its right answer as dump prints it, or with a part of the error that it must give.
type importCase struct {
	name, file, second string
	options            options
	want, refusal      string
	// warning is a part of one of the warnings. Without it there must be none.
	warning string
	// doubted says that a warning makes the run inconclusive.
	doubted bool
}

func check(t *testing.T, cases []importCase) {
	t.Helper()
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			contents := []string{c.file}
			if c.second != "" {
				contents = append(contents, c.second)
			}
			result, err := run(t, c.options, contents...)
			if err != nil || c.refusal != "" {
				if err == nil || c.refusal == "" || !strings.Contains(err.Error(), c.refusal) {
					t.Fatalf("got error %v, want %q", err, c.refusal)
				}
				return
			}
			if got := dump(t, result.Folder); got != c.want {
				t.Errorf("\n got %.300s\nwant %.300s", got, c.want)
			}
			if warnings := strings.Join(result.Warnings, "\n"); !strings.Contains(warnings, c.warning) || c.warning == "" && warnings != "" {
				t.Errorf("got warnings %q, want %q", warnings, c.warning)
			}
			if got := isDoubted(t, result.Folder); got != c.doubted {
				t.Errorf("inconclusive is %v, with warnings %q", got, result.Warnings)
			}
		})
	}
}

func isDoubted(t *testing.T, folder string) (doubted bool) {
	t.Helper()
	reader, err := runfolder.Open(folder)
	if err == nil {
		_, err = reader.Scan(runfolder.Visitor{Entry: func(e *pb.Entry) error {
			doubted = doubted || e.GetWarning().GetEffect() == pb.Effect_EFFECT_INCONCLUSIVE
			return nil
		}})
	}
	if err != nil {
		t.Fatal(err)
	}
	return doubted
}

func gzipped(parts ...string) string {
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	for _, part := range parts {
		_, _ = w.Write([]byte(part))
		_ = w.Flush()
	}
	_ = w.Close()
	return packed.String()
}

func TestFilesAndFlags(t *testing.T) {
	const small = "latency_us\n1\n"
	packed := gzipped("latency_ns\n11\n22\n3", "3\n")
	skipped := "\xad\x0b\x00\x00\x00\x00\x10\x00" + strings.Repeat("\x00", 1<<20-12) + "\x00\x00\x10\x00"
	check(t, []importCase{
		{name: "gzip", file: packed, want: "11 22 33"},
		{name: "gzip cut off", file: packed[:len(packed)-22], want: "11 22", warning: "cut off"},
		{name: "gzip bomb", file: gzipped(pcapng()) + strings.Repeat(gzipped(skipped), 1000), refusal: "swells past the limit"},
		{name: "two files", file: small, second: "latency_ns\n2\n", want: "file=a 1000 | file=b 2"},
		{name: "second file bad", file: small, second: "latency\n2\n", refusal: "b:2: column \"latency\" has no unit"},
		{name: "empty", file: "", refusal: "the file is empty"},
		{name: "prose", file: "Nothing to see.\n", refusal: "no other format"},
		{name: "binary", file: "\x7fELF\x00\x01\n1,2\n", refusal: "no other format"},
		{name: "endless line", file: strings.Repeat("1", 2<<20), refusal: "a:1: the line is longer than the limit"},
		{name: "idle flag", file: small, options: options{Flow: "udp"}, refusal: "--flow does not apply"},
		{name: "bad measure", file: small, options: options{Measure: "perod"}, refusal: `did you mean "period"`},
		{name: "bad glitch", file: small, options: options{Glitch: "5"}, refusal: "--glitch: \"5\" is not a duration"},
		{name: "bad limit", file: small, options: options{Limits: []string{"p98=1ms"}}, refusal: "did you mean"},
		{name: "label taken", file: "nic,latency_us\na,1\n", options: options{Labels: []string{"nic=b"}}, refusal: "already labels"},
	})
}

func TestAnExistingFolderIsLeftAlone(t *testing.T) {
	first, err := run(t, options{}, "latency_ns\n7\n")
	if err != nil {
		t.Fatal(err)
	}
	_, err = importer.Import(t.Context(), options{Files: []string{filepath.Join(first.Folder, "..", "a")}, Out: first.Folder})
	if !errors.Is(err, runfolder.ErrExists) || dump(t, first.Folder) != "7" {
		t.Errorf("got %v", err)
	}
}

func TestCancellingLeavesNoFolder(t *testing.T) {
	dir := t.TempDir()
	o := options{Files: []string{filepath.Join(dir, "a")}, Out: filepath.Join(dir, "run")}
	if err := os.WriteFile(o.Files[0], []byte("latency_ns\n"+strings.Repeat("1234\n", 1e6)), 0o600); err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	o.Progress = func(p importer.Progress) {
		if p.Read > p.Size/2 {
			cancel()
		}
	}
	_, err := importer.Import(ctx, o)
	if _, absent := os.Stat(o.Out); !errors.Is(err, context.Canceled) || absent == nil {
		t.Errorf("got %v, and the folder gives %v", err, absent)
	}
}

func Example() {
	dir, _ := os.MkdirTemp("", "import")
	defer func() { _ = os.RemoveAll(dir) }()
	file := filepath.Join(dir, "digital.csv")
	_ = os.WriteFile(file, []byte("Time [s],sent,seen\n0,0,0\n0.001,1,0\n0.001023,1,1\n0.002,1,1\n"), 0o600)

	result, err := importer.Import(context.Background(), importer.Options{
		Files: []string{file}, Out: filepath.Join(dir, "run"), From: "sent", To: "seen", Limits: []string{"max=20us"},
	})
	if err != nil {
		fmt.Println(err)
		return
	}
	summary, _ := reports.Summarize(result.Folder)
	fmt.Println(summary.Series[0].MaxNs, summary.Verdict)
	// Output: 23000 fail
}
