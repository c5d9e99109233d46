package web

import (
	"context"
	"net/http"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/hilbench/hilbench/bench/internal/server"
	"github.com/hilbench/hilbench/internal/version"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
	"github.com/hilbench/hilbench/reports"
)

func (s *site) metrics() http.Handler {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collector{s}, collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	return promhttp.HandlerFor(registry, promhttp.HandlerOpts{})
}

// collector works its metrics out from the history, so they go on across restarts.
// No label comes from a client, who could make any number of them.
type collector struct{ *site }

// Describe is empty, which spares the nodes a survey at registration.
func (collector) Describe(chan<- *prometheus.Desc) {}

func (c collector) Collect(out chan<- prometheus.Metric) {
	emit := func(kind prometheus.ValueType, name, help string, value float64, labels prometheus.Labels) {
		out <- prometheus.MustNewConstMetric(prometheus.NewDesc("hilbench_"+name, help, nil, labels), kind, value)
	}
	const gauge, counter = prometheus.GaugeValue, prometheus.CounterValue
	runs := c.Runs.Runs()
	states, verdicts := map[pb.RunState]float64{}, map[string]float64{}
	var oldest, waited, ran time.Duration
	for _, run := range runs {
		states[run.GetState()]++
		verdicts[run.GetVerdict()]++
		submitted, started := run.GetSubmitted().AsTime(), run.GetStarted().AsTime()
		if run.GetState() == pb.RunState_RUN_STATE_QUEUED {
			oldest = max(oldest, time.Since(submitted))
		} else if server.Ended(run) && run.GetStarted() != nil && run.GetState() != pb.RunState_RUN_STATE_INTERRUPTED {
			waited, ran = waited+started.Sub(submitted), ran+run.GetEnded().AsTime().Sub(started)
		}
	}
	emit(gauge, "build_info", "The version of benchctl.", 1, prometheus.Labels{"version": version.String()})
	emit(gauge, "runs_queued", "Runs that wait for their nodes.", states[pb.RunState_RUN_STATE_QUEUED], nil)
	emit(gauge, "runs_running", "Runs that are measuring.", states[pb.RunState_RUN_STATE_RUNNING], nil)
	emit(gauge, "queue_oldest_seconds", "How long the oldest queued run has waited.", oldest.Seconds(), nil)
	for state := pb.RunState_RUN_STATE_FINISHED; state <= pb.RunState_RUN_STATE_INTERRUPTED; state++ {
		emit(counter, "runs_ended_total", "Runs by how they ended.", states[state], prometheus.Labels{"state": server.StateName(state)})
	}
	for _, verdict := range []reports.Verdict{reports.Pass, reports.Fail, reports.Inconclusive} {
		emit(counter, "verdicts_total", "Runs by their verdict.", verdicts[string(verdict)], prometheus.Labels{"verdict": string(verdict)})
	}
	emit(counter, "run_wait_seconds_total", "Time that ended runs spent in the queue.", waited.Seconds(), nil)
	emit(counter, "run_seconds_total", "Time that ended runs spent running.", ran.Seconds(), nil)

	nodes, err := c.nodes(context.Background(), runs)
	number := map[bool]float64{true: 1}
	emit(gauge, "rig_usable", "Whether the server can read its rig.", number[err == nil], nil)
	for _, node := range nodes {
		labels := prometheus.Labels{"node": node.Name}
		emit(gauge, "node_up", "Whether the node answers.", number[node.Up], labels)
		emit(gauge, "node_busy", "Whether a run or a lease holds the node.", number[node.Run != nil || node.Holder != ""], labels)
	}
}
