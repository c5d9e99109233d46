package role

// Layer is an Env that stands between a role and another Env.
type Layer interface {
	Below() Env
}

// Capability finds T in env, or in one below it.
func Capability[T any](env Env) (found T, ok bool) {
	for {
		if found, ok = env.(T); ok {
			return found, true
		}
		layer, isLayer := env.(Layer)
		if !isLayer {
			return found, false
		}
		env = layer.Below()
	}
}

// A protocol's role has the timers below ProtocolTimers. The layers around it take the others.
const (
	ProtocolTimers = 6
	FaultTimer     = Timer(6)
	CarriedTimer   = Timer(7)
)

// Medium is the capability of an Env whose link shows what only a NIC's own hardware sees.
// Only the simulator has it.
type Medium interface {
	// Busy reports whether the node senses a carrier.
	Busy() bool
	// Collisions counts those that the node's frames have met.
	Collisions() uint64
	// Withdraw takes back the node's frame with that tag. It fails once the frame has won the medium.
	Withdraw(tag uint64) bool
}

// Shifted is the capability of an Env whose clock a fault can move.
type Shifted interface {
	// Unshift returns what the node's clock reads when the role's reads t.
	Unshift(t int64) int64
}
