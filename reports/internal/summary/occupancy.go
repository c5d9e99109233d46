package summary

import pb "github.com/hilbench/hilbench/proto/hilbench/v1"

// These bound what is kept of a run's occupancies. The log has them all.
const (
	maxOccupancies     = 32
	maxStepOccupancies = 8
	maxHolds           = 200
)

// Occupancy is who held a simulated medium at the start of a case.
type Occupancy struct {
	Step   string
	Labels Labels
	Rows   []string
	Holds  []*pb.Hold
}

func (r *reading) occupancy(o *pb.Occupancy) {
	ofStep, holds := 0, o.GetHolds()
	for _, kept := range r.Occupancies {
		if kept.Step == o.GetStep() {
			ofStep++
		}
	}
	if len(holds) > 0 && ofStep < maxStepOccupancies && len(r.Occupancies) < maxOccupancies {
		r.Occupancies = append(r.Occupancies, Occupancy{o.GetStep(), mergeLabels(o.GetLabels()), o.GetRows(), holds[:min(len(holds), maxHolds)]})
	}
}
