package ftt

// Analysis is all that can be said of a set without running it.
type Analysis struct {
	// Verdict is that of a master which is given the set before its first cycle.
	Verdict Verdict
	// Utilisation is the set's. The bounds apply only if ImplicitDeadlines is true.
	Utilisation, BoundRM, BoundEDF float64
	ImplicitDeadlines              bool
	// The verdict of each test of the streams alone. Timeline is the test as published, unconfirmed.
	Bounds, Demand, Timeline, Hyperperiod Verdict
	// Streams and Events are in the order given.
	Streams []StreamResponse
	Events  []Response
}

// StreamResponse counts the cycles that a message takes, that of its release included. 0 is a miss.
type StreamResponse struct {
	ID int
	// Timeline is the first message's, when all streams are released together (R_i).
	Timeline int64
	// Bound holds for every message of the set as it is phased, while the set does not change.
	// It is exact if the hyperperiod could be run through, and 0 where there is none.
	Bound int64
}

// Analyze runs every test. Its error is for a set that is unsound, not for one that does not fit.
func Analyze(c Config, streams []Stream, events []Event) (*Analysis, error) {
	d, err := NewDatabase(c, len(streams), events)
	if err != nil {
		return nil, err
	}
	if err := c.CheckStreams(streams); err != nil {
		return nil, err
	}
	a := &Analysis{
		Verdict: d.Test(streams), Utilisation: Utilisation(streams, c.Length), ImplicitDeadlines: ImplicitDeadlines(streams),
		Bounds: c.byBounds(streams), Demand: c.byDemand(streams), Events: c.Responses(streams, events),
	}
	a.BoundRM, a.BoundEDF = c.UtilisationBounds(streams)
	first := make([]int64, len(streams))
	a.Timeline = d.trial.timeline(c, streams, first)
	d.trial.follow(d.live, c, streams)
	a.Hyperperiod = d.trial.repeats(d.waited)

	worst := make([]int64, len(streams))
	if a.Hyperperiod.OK() {
		end := d.trial.cycle + longestDue(streams)
		for d.Force(streams); d.Cycle() < end; {
			out := d.Next()
			for _, e := range out.Entries {
				worst[e.Index] = max(worst[e.Index], out.Cycle-e.Released+1)
			}
		}
	}
	for i := range streams {
		switch s := &streams[i]; {
		case a.Hyperperiod.OK():
		case c.Policy != EDF:
			worst[i] = c.fixedResponse(streams, s)
		case a.Demand.OK():
			worst[i] = s.Due()
		}
		a.Streams = append(a.Streams, StreamResponse{ID: streams[i].ID, Timeline: first[i], Bound: worst[i]})
	}
	windows := newSupply(c, streams, events)
	for i := range events {
		if events[i].Class != BestEffort {
			a.Events[i].Published, a.Events[i].PublishedBuffers = windows.published(events, &events[i])
		}
	}
	return a, nil
}

func longestDue(streams []Stream) (longest int64) {
	for i := range streams {
		longest = max(longest, streams[i].Due())
	}
	return longest
}
