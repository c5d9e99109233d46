package web

import (
	"context"
	"fmt"
	"math"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/hilbench/hilbench/internal/property"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
	"github.com/hilbench/hilbench/reports/runfolder"
)

// stored is a history whose runs have only summaries.
type stored struct {
	dir  string
	runs []*pb.Run
}

func (s *stored) Runs() []*pb.Run         { return slices.Clone(s.runs) }
func (s *stored) Folder(id uint64) string { return filepath.Join(s.dir, fmt.Sprint(id)) }

func (s *stored) add(state pb.RunState, summary string) {
	run := &pb.Run{Id: uint64(len(s.runs) + 1), Suite: "s", State: state, HasFolder: true}
	s.runs = slices.Insert(s.runs, 0, run)
	_ = os.Mkdir(s.Folder(run.GetId()), 0o755)
	_ = os.WriteFile(filepath.Join(s.Folder(run.GetId()), "summary.json"), []byte(summary), 0o644)
}

func (s *stored) ask(method, url string) (int, string) {
	none := func(context.Context, []string) ([]Node, error) { return nil, nil }
	answer := httptest.NewRecorder()
	New(Config{Runs: s, Nodes: none, Address: &net.TCPAddr{IP: net.IPv6loopback}}).ServeHTTP(answer, httptest.NewRequest(method, url, nil))
	return answer.Code, answer.Body.String()
}

func TestThePageOnlyReadsAndOnlyItsOwnFiles(t *testing.T) {
	s := &stored{dir: t.TempDir()}
	s.add(pb.RunState_RUN_STATE_FINISHED, "not JSON")
	_ = os.WriteFile(filepath.Join(s.dir, "private"), []byte("secret"), 0o644)
	_ = os.Symlink("../private", filepath.Join(s.Folder(1), "manifest.json"))
	for request, want := range map[string]int{
		"GET http://localhost:7420/":                           http.StatusOK,
		"GET http://[::1]:7420/runs/1":                         http.StatusOK,
		"GET http://127.0.0.1/runs/1/files/summary.json":       http.StatusOK,
		"GET http://rebound.example:7420/":                     http.StatusForbidden,
		"GET http://localhost.example/metrics":                 http.StatusForbidden,
		"GET http://127.0.0.1.example/":                        http.StatusForbidden,
		"POST http://localhost/runs/1":                         http.StatusMethodNotAllowed,
		"GET http://localhost/runs/2":                          http.StatusNotFound,
		"GET http://localhost/runs/1/files/manifest.json":      http.StatusNotFound,
		"GET http://localhost/runs/1/files/..%2Fprivate":       http.StatusNotFound,
		"GET http://localhost/runs/1/trend?series=0&figure=-1": http.StatusNotFound,
	} {
		method, url, _ := strings.Cut(request, " ")
		if got, body := s.ask(method, url); got != want || strings.Contains(body, "secret") {
			t.Errorf("%s: %d, want %d\n%s", request, got, want, body)
		}
	}
}

func TestATrendJoinsOnlyWhatBelongsTogether(t *testing.T) {
	s := &stored{dir: t.TempDir()}
	summary := func(rig, method, size string, p99 int) string {
		return fmt.Sprintf(`{"rig": %q, "complete": true, "labels": {"commit": "c%[4]d"},
			"series": [{"step": "rtt", "metric": "round_trip", "method": %[2]q, "labels": {"size": %[3]q, "commit": "c%[4]d"}, "p99_ns": %[4]d, "thin": ["p99.9"]}],
			"figures": [{"step": "rtt", "name": "settling", "unit": "ns", "labels": {"size": %[3]q}, "value": %[4]d}]}`, rig, method, size, p99)
	}
	const finished = pb.RunState_RUN_STATE_FINISHED
	s.add(finished, summary("rack", "probe", "64", 100))
	s.add(finished, summary("sim", "probe", "64", 200))
	s.add(finished, summary("rack", "same-clock", "64", 300))
	s.add(finished, summary("rack", "probe", "1500", 400))
	s.add(pb.RunState_RUN_STATE_CANCELLED, summary("rack", "probe", "64", 500))
	s.add(finished, strings.Replace(summary("rack", "probe", "64", 600), `, "p99_ns": 600, "thin": ["p99.9"]`, "", 1))
	s.add(finished, summary("rack", "probe", "64", -700))
	s.add(finished, strings.Replace(summary("rack", "other", "64", 800), `"value"`, `"lower_bound": true, "value"`, 1))
	for query, want := range map[string]string{
		"series=0&statistic=p99": "1: 100 ns, 7: -700 ns",
		"figure=0":               "1: 100 ns, 3: 300 ns, 6: 600 ns, 7: -700 ns, 8: ≥ 800 ns",
	} {
		_, body := s.ask("GET", "http://localhost/runs/1/trend?"+query)
		var got []string
		for _, match := range regexp.MustCompile(`<title>run (.*?)</title>`).FindAllStringSubmatch(body, -1) {
			got = append(got, strings.ReplaceAll(match[1], "−", "-"))
		}
		if strings.Join(got, ", ") != want || strings.Contains(body, "too few") {
			t.Errorf("%s: got %q, want %s", query, got, want)
		}
	}
	if _, body := s.ask("GET", "http://localhost/runs/1/trend?series=0&statistic=p99.9"); !strings.Contains(body, "too few samples") {
		t.Error("a thin percentile is not marked")
	}
}

func TestEverySampleIsInTheBarOfItsValue(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		values := rapid.SliceOfN(rapid.Int64Range(-1e12, 1e12), 1, 50).Draw(t, "values")
		var h histogram
		h.add(runfolder.Sample{Value: math.MaxInt64, Flags: runfolder.Lost})
		for _, value := range values {
			h.add(runfolder.Sample{Value: value})
		}
		view, total := h.view(), int64(0)
		for _, bar := range view.Bars {
			var inside, onEdge int64
			for _, value := range values {
				if value > bar.From && value < bar.To {
					inside++
				} else if value == bar.From || value == bar.To {
					onEdge++
				}
			}
			if total += bar.Count; bar.Count < inside || bar.Count > inside+onEdge {
				t.Fatalf("%+v holds %d, and %d more on its edges", bar, inside, onEdge)
			}
		}
		if total != int64(len(values)) || view.Valueless != 1 || view.Min != slices.Min(values) || view.Max != slices.Max(values) {
			t.Fatalf("%+v", view)
		}
	})
}
