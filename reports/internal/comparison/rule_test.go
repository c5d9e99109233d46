package comparison

import (
	"testing"

	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

func FuzzRule(f *testing.F) {
	for _, text := range []string{"p99>+10%", "rate<-5%", "round_trip.p99.9 >= +2us", "loss>0%", "rate<-100/s", "p50>+-1%"} {
		f.Add(text)
	}
	runs := []*run{{records: []*record{
		{series: &pb.Series{Metric: "round_trip"}},
		{figures: []*pb.Figure{{Name: "rate", Unit: pb.Unit_UNIT_PER_SECOND}}},
	}}}
	f.Fuzz(func(t *testing.T, text string) {
		r, err := parseRule(text)
		if err != nil || r.resolve(runs) != nil {
			return
		}
		if finite(r.bound) == nil || r.bound < 0 || (r.statistic == "") == (r.figure == "") {
			t.Errorf("%q gave %+v", text, r)
		}
	})
}
