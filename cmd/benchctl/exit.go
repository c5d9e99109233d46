package main

import (
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/spf13/cobra"
)

// The exit statuses, which scripts rely on.
const (
	exitPassed      = 0
	exitFailed      = 1
	exitBadInput    = 2
	exitBenchFailed = 3
	exitInterrupted = 130
)

// exitError gives an error its exit status. Any other error is bad input.
type exitError struct {
	status int
	err    error
}

func (e *exitError) Error() string { return e.err.Error() }
func (e *exitError) Unwrap() error { return e.err }

// benchFailed marks err, if there is one, as the bench's own failure.
func benchFailed(err error) error {
	if err == nil {
		return nil
	}
	return &exitError{exitBenchFailed, err}
}

// finish prints a command's error, and returns the exit status.
func finish(ctx context.Context, err error) int {
	if err == nil {
		return exitPassed
	}
	if ctx.Err() != nil {
		fmt.Fprintln(os.Stderr, "benchctl: interrupted")
		return exitInterrupted
	}
	fmt.Fprintln(os.Stderr, "benchctl:", printable(err.Error()))
	if exit, ok := errors.AsType[*exitError](err); ok {
		return exit.status
	}
	return exitBadInput
}

// oneArgument says what is missing, where cobra would only count.
func oneArgument(what string) cobra.PositionalArgs {
	return func(command *cobra.Command, args []string) error {
		if len(args) != 1 {
			return fmt.Errorf("%s takes one argument, %s, but got %d", command.Name(), what, len(args))
		}
		return nil
	}
}
