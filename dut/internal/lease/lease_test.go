package lease

import (
	"context"
	"errors"
	"testing"
	"testing/synctest"
	"time"
)

// slowTenancy takes a second to close, as one with a stuck worker does.
type slowTenancy struct{ closed bool }

func (s *slowTenancy) Close() { time.Sleep(time.Second); s.closed = true }

func newTable() *Table[*slowTenancy] {
	return New(func() *slowTenancy { return &slowTenancy{} }, func(string) {})
}

func take(identity, id string) Claim {
	return Claim{Key: Key{identity, id}, Job: "job " + id, Take: true, Term: 35 * time.Second}
}

func granted(table *Table[*slowTenancy], c Claim) bool {
	ok, _ := table.Ask(context.Background(), c)
	return ok
}

func TestALeaseIsOneJobsOfOneIdentity(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		table, mine := newTable(), take("user me", "1")
		defer table.Close()
		for try := range 2 {
			if !granted(table, mine) {
				t.Fatalf("try %d was refused", try)
			}
		}
		for _, other := range []Claim{take("user me", "2"), take("user ci", "1")} {
			ok, holder := table.Ask(t.Context(), other)
			_, err := table.Tenancy(other.Key)
			if ok || holder.Job != "job 1" || !errors.Is(err, ErrNotHeld) || table.Renew(t.Context(), other.Key) == nil {
				t.Errorf("%v: granted %v, holder %v, %v", other.Key, ok, holder, err)
			}
			table.Release(other.Key)
		}
		if _, err := table.Tenancy(mine.Key); err != nil {
			t.Error(err)
		}
	})
}

func TestWhenALeaseLapses(t *testing.T) {
	const never = -1
	for name, c := range map[string]struct{ hangUp, renew, want time.Duration }{
		"silence":                      {never, never, 35},
		"renewed":                      {never, 20, 55},
		"hang-up":                      {2, never, 15},
		"hang-up late in the term":     {30, never, 35},
		"back on a new connection":     {2, 12, 47},
		"the old connection ends late": {14, 12, 47},
	} {
		synctest.Test(t, func(t *testing.T) {
			table, mine := newTable(), take("user me", "1")
			conn, hangUp := context.WithCancel(t.Context())
			defer hangUp()
			table.Ask(conn, mine)
			tenancy, _ := table.Tenancy(mine.Key)
			if c.hangUp != never {
				time.AfterFunc(c.hangUp*time.Second, hangUp)
			}
			if c.renew != never {
				time.AfterFunc(c.renew*time.Second, func() { _ = table.Renew(context.Background(), mine.Key) })
			}
			time.Sleep(c.want*time.Second - time.Millisecond)
			if _, err := table.Tenancy(mine.Key); err != nil {
				t.Errorf("%s: it lapsed early", name)
			}
			time.Sleep(2 * time.Millisecond)
			if _, err := table.Tenancy(mine.Key); err == nil || granted(table, take("user ci", "2")) {
				t.Errorf("%s: while its roles end, the node must serve neither job", name)
			}
			time.Sleep(time.Second)
			if !granted(table, take("user ci", "2")) || !tenancy.closed {
				t.Errorf("%s: the node is not free and clean", name)
			}
			table.Close()
		})
	}
}

func TestAnEarlierJobKeepsItsTurnOnlyWhileItAsks(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		table := newTable()
		defer table.Close()
		early, late := Claim{Key: Key{"user me", "1"}, Since: 1}, Claim{Key: Key{"user me", "2"}, Since: 2, Reserve: true}
		if !granted(table, late) || !granted(table, early) || !granted(table, late) {
			t.Error("a job that reserves nothing, or came later, stood in the way")
		}
		early.Reserve = true
		if !granted(table, early) || granted(table, late) {
			t.Error("the earlier job lost its turn")
		}
		if holder, waiting := table.Status(); holder != nil || waiting != 2 {
			t.Errorf("held by %v, %d waiting", holder, waiting)
		}
		time.Sleep(4 * time.Second)
		if !granted(table, late) {
			t.Error("a job that has gone still has its turn")
		}
	})
}
