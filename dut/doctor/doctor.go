// Package doctor says what this host offers a measurement, and what will spoil
// one. It changes nothing, and drives no pin.
package doctor

// Status is how much a finding matters.
type Status string

// The statuses.
const (
	// OK needs nothing done.
	OK Status = "ok"
	// Note marks what the host lacks, and only some steps need.
	Note Status = "note"
	// Warn marks what will spoil figures, or stop a step.
	Warn Status = "warn"
)

// Finding is the result of one check.
type Finding struct {
	// Check names what was looked at, as in "governor" or "coalescing".
	Check string `json:"check"`
	// Subject is the device or interface, where a host has several.
	Subject string `json:"subject,omitempty"`
	Status  Status `json:"status"`
	Detail  string `json:"detail"`
	// Fix says what to do. It is empty for OK.
	Fix string `json:"fix,omitempty"`
}

// Examine checks this host, as this user.
func Examine() []Finding { return examine() }
