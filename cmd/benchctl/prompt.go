package main

import (
	"context"
	"errors"
	"fmt"
	"os"

	"golang.org/x/term"
)

// waiting says what keeps a run from its nodes.
func (s *status) waiting(text string) {
	s.clear()
	fmt.Fprintln(os.Stderr, printable(text))
}

// ask shows a path's prompt, and waits for a line on standard input.
func (s *status) ask(ctx context.Context, prompt string) error {
	s.clear()
	answered := make(chan error, 1)
	go func() { answered <- awaitEnter(printable(prompt)) }()
	select {
	case err := <-answered:
		return err
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}

func awaitEnter(prompt string) error {
	if term.IsTerminal(int(os.Stdin.Fd())) {
		discardTypedAhead() // a stray Enter must not confirm a cable that nobody has moved
	}
	fmt.Fprintf(os.Stderr, "%s\nPress Enter when that is done.\n", prompt)
	for key := []byte{0}; key[0] != '\n'; { // unbuffered, to leave the next prompt its line
		if _, err := os.Stdin.Read(key); err != nil {
			return errors.New("nobody answered its prompt, as standard input has ended; run from a terminal, or choose other devices")
		}
	}
	return nil
}
