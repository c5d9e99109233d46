package main

import (
	"fmt"
	"os"
	"strings"
	"time"
	"unicode"

	"golang.org/x/term"

	"github.com/hilbench/hilbench/bench"
)

// status shows progress and warnings on stderr: on a terminal in one line that
// is rewritten, and in a log as a line for each step and every few seconds.
type status struct {
	width int // of the terminal; 0 for a log
	step  string
	shown time.Time
	open  bool // the terminal's line has text
}

func newStatus() *status {
	s := &status{}
	if os.Getenv("TERM") != "dumb" {
		s.width, _, _ = term.GetSize(int(os.Stderr.Fd()))
	}
	s.width = max(s.width, 0)
	return s
}

func (s *status) progress(p bench.Progress) {
	every := 200 * time.Millisecond
	if s.width == 0 {
		every = max(5*time.Second, p.Elapsed/10)
	}
	if p.Step == s.step && time.Since(s.shown) < every {
		return
	}
	s.step, s.shown = p.Step, time.Now()
	line := fmt.Sprintf("[%d/%d] %v", p.Part, p.Parts, p.Elapsed.Round(time.Second))
	if p.Remaining >= time.Second {
		line += fmt.Sprintf(", about %v left", p.Remaining.Round(time.Second))
	}
	text := []rune(printable(strings.TrimSpace(line + "  " + p.Step + " " + p.Case)))
	if s.width == 0 {
		fmt.Fprintln(os.Stderr, string(text))
		return
	}
	fmt.Fprint(os.Stderr, "\r\x1b[K", string(text[:min(len(text), s.width-1)]))
	s.open = true
}

func (s *status) warn(step, text string) {
	s.clear()
	if step != "" {
		text = "step " + step + ": " + text
	}
	fmt.Fprintln(os.Stderr, "warning:", printable(text))
}

func (s *status) clear() {
	if s.open {
		fmt.Fprint(os.Stderr, "\r\x1b[K")
		s.open = false
	}
}

// printable keeps users' text from steering the terminal.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) && r != '\n' {
			return '\uFFFD'
		}
		return r
	}, text)
}
