package ptp

// master is what a Machine keeps in the state Master.
type master struct {
	announceDue, syncDue int64
	// The numbers of the last Announce that was posted, and the last Sync that was taken.
	announces, syncs uint16
	awaitsStamp      bool
	// followed says that a Delay_Req has come since the election, and since another master's last Sync.
	// Until rivalled, it can have been meant for that one.
	followed bool
	rivalled int64
}

// leads reports whether a slave follows this master, and no other master is heard.
func (s *master) leads(now int64) bool { return s.followed && now >= s.rivalled }

func (m *Machine) hearRival(sync *message, now int64) {
	m.master.followed, m.master.rivalled = false, now+coastAfter*intervalOf(sync.logInterval, m.config.SyncInterval)
}

// next moves a due instant along its grid to beyond now: a stall is never caught up on.
func next(due, interval, now int64) int64 { return due + ((now-due)/interval+1)*interval }

func (m *Machine) tickMaster(now int64) {
	s, c := &m.master, &m.config
	if now >= s.announceDue {
		if s.announceDue = next(s.announceDue, c.AnnounceInterval, now); !m.outbox.holds(Announce) {
			s.announces++
			m.post(message{kind: Announce, sequence: s.announces, logInterval: logOf(c.AnnounceInterval), dataset: m.own()}, now)
		}
	}
	if now >= s.syncDue {
		if s.syncDue = next(s.syncDue, c.SyncInterval, now); !m.outbox.holds(Sync) {
			m.post(message{kind: Sync, flags: twoStep, sequence: s.syncs + 1, logInterval: logOf(c.SyncInterval)}, now)
		}
	}
}

func (m *Machine) followUp(at int64) {
	if s := &m.master; s.awaitsStamp {
		s.awaitsStamp = false
		m.post(message{kind: FollowUp, sequence: s.syncs, logInterval: logOf(m.config.SyncInterval), time: m.clock.Read(at)}, at-m.skew)
	}
}

func (m *Machine) answer(request *message, at, now int64) {
	m.master.followed = true
	m.post(message{
		kind: DelayResp, sequence: request.sequence, correction: request.correction, requester: request.source,
		logInterval: logOf(m.config.SyncInterval * (minRequestGap + maxRequestGap) / 2), time: m.clock.Read(at),
	}, now)
}
