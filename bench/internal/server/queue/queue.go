// Package queue decides which waiting runs may start. Owners take turns at each
// node, runs on disjoint nodes go side by side, and no run waits for ever.
package queue

import (
	"cmp"
	"slices"
)

// Queue is ready to use at its zero value. It is not safe for concurrent use.
//
// It is start-time fair queuing, with a clock for each node. A run's turn is
// fixed when it is added: the present turn of its nodes, or one after its
// owner's last there. So only so many runs can ever come before it.
type Queue struct {
	waiting []entry // by turn, then by id
	running []entry
	now     map[string]uint64 // the latest turn that has started, by node
	served  map[share]uint64
}

type entry struct {
	id, turn uint64
	owner    string
	nodes    []string
}

type share struct{ owner, node string }

func (e entry) meets(other entry) bool {
	return slices.ContainsFunc(e.nodes, func(node string) bool { return slices.Contains(other.nodes, node) })
}

// Add queues a run. Ids must rise.
func (q *Queue) Add(id uint64, owner string, nodes []string) {
	e := entry{id: id, owner: owner, nodes: nodes}
	for _, node := range nodes {
		e.turn = max(e.turn, q.now[node], q.served[share{owner, node}]+1)
	}
	for _, other := range q.waiting {
		if other.owner == owner && other.meets(e) {
			e.turn = max(e.turn, other.turn+1)
		}
	}
	q.waiting = append(q.waiting, e)
	slices.SortStableFunc(q.waiting, func(a, b entry) int { return cmp.Compare(a.turn, b.turn) })
}

// Start returns the runs that may start now, and counts them as running. A
// run that must wait keeps later ones off its nodes, or small runs would starve a large one.
func (q *Queue) Start() (ids []uint64) {
	if q.now == nil {
		q.now, q.served = map[string]uint64{}, map[share]uint64{}
	}
	var left []entry
	for _, e := range q.waiting {
		if slices.ContainsFunc(q.running, e.meets) || slices.ContainsFunc(left, e.meets) {
			left = append(left, e)
			continue
		}
		for _, node := range e.nodes {
			q.now[node], q.served[share{e.owner, node}] = max(q.now[node], e.turn), e.turn
		}
		q.running, ids = append(q.running, e), append(ids, e.id)
	}
	q.waiting = left
	return ids
}

// Remove forgets a waiting or running run.
func (q *Queue) Remove(id uint64) {
	is := func(e entry) bool { return e.id == id }
	q.waiting, q.running = slices.DeleteFunc(q.waiting, is), slices.DeleteFunc(q.running, is)
}

// Waiting lists the runs that wait, in their order.
func (q *Queue) Waiting() (ids []uint64) {
	for _, e := range q.waiting {
		ids = append(ids, e.id)
	}
	return ids
}

// Before lists the running and earlier runs that want a node of a waiting run.
func (q *Queue) Before(id uint64) (ids []uint64) {
	i := slices.IndexFunc(q.waiting, func(e entry) bool { return e.id == id })
	if i < 0 {
		return nil
	}
	for _, other := range slices.Concat(q.running, q.waiting[:i]) {
		if other.meets(q.waiting[i]) {
			ids = append(ids, other.id)
		}
	}
	return ids
}
