// Package controller is an application of D²RIP: a node's discrete-event controller, and its part of the plant.
// It knows nothing of rollbacks, so an event that reached it twice would reach its machine twice.
package controller

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/hilbench/hilbench/plants"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// Never is the instant of what does not come.
const Never = math.MaxInt64

const (
	maxPrograms     = 64
	maxInstructions = 1024
	maxEvent        = 255
	maxTimeScale    = time.Hour
)

// Port is the coordination layer.
type Port interface {
	// Free reports whether the buffer of an output's channel is empty.
	Free(output int) bool
	Write(output int)
}

// Controller runs programs.
type Controller struct {
	port     Port
	programs []program
	triggers []*pb.RipTrigger
	// unheard counts the events that no program has taken yet.
	unheard [maxEvent + 1]int
	machine *plants.Machine
	random  *rand.Rand
	idle    int64
	// Actions counts the commands that the machine has carried out, and Refused those that came out of turn.
	Actions, Refused int64
}

type program struct {
	instructions []*pb.RipInstruction
	next         int
	written      bool
}

// New checks an application, which can be nil.
func New(c *pb.RipApplication, port Port) (*Controller, error) {
	scale := time.Duration(c.GetTimeScaleNs())
	if len(c.GetPrograms()) > maxPrograms || len(c.GetTriggers()) > maxInstructions || scale < 0 || scale > maxTimeScale {
		return nil, fmt.Errorf("a controller has at most %d programs, %d triggers, and a time scale of %v", maxPrograms, maxInstructions, maxTimeScale)
	}
	controller := &Controller{port: port, triggers: c.GetTriggers(), machine: newMachine(c.GetMachine(), scale), idle: math.MinInt64}
	for _, p := range c.GetPrograms() {
		if err := check(p.GetInstructions(), len(c.GetOutputs())); err != nil {
			return nil, err
		}
		controller.programs = append(controller.programs, program{instructions: p.GetInstructions()})
	}
	return controller, nil
}

func newMachine(machine pb.RipMachine, scale time.Duration) *plants.Machine {
	switch machine {
	case pb.RipMachine_RIP_MACHINE_SIMPLE:
		return plants.SimpleMachine(scale)
	case pb.RipMachine_RIP_MACHINE_ROBOT:
		return plants.Robot(scale)
	case pb.RipMachine_RIP_MACHINE_CONVEYOR:
		return plants.Conveyor(scale)
	case pb.RipMachine_RIP_MACHINE_PAINTER:
		return plants.Painter(scale)
	default:
		return nil
	}
}

func check(instructions []*pb.RipInstruction, outputs int) error {
	sends := func(i *pb.RipInstruction) bool {
		_, ok := i.GetInstruction().(*pb.RipInstruction_Send)
		return ok
	}
	// Each turn of the loop then waits for a slot.
	if len(instructions) > maxInstructions || !slices.ContainsFunc(instructions, sends) {
		return fmt.Errorf("a program sends something, and has at most %d instructions", maxInstructions)
	}
	for _, i := range instructions {
		if i.GetHear() > maxEvent || i.GetSend() >= uint32(outputs) {
			return errors.New("a program names an event that there is not")
		}
	}
	return nil
}

// Start comes first. The machine's actions draw their lengths from random.
func (c *Controller) Start(random *rand.Rand) { c.random = random }

// Hear takes an event, and Run should follow. Instants here are in ns since any fixed one in the past.
func (c *Controller) Hear(event uint8, now int64) {
	c.unheard[event]++
	for _, t := range c.triggers {
		if t.GetEvent() == uint32(event) {
			c.command(t.GetCommand(), now)
		}
	}
}

func (c *Controller) command(command string, now int64) {
	if c.machine != nil {
		if ends, ok := c.machine.Command(command, time.Duration(now), c.random.Float64()); ok {
			c.Actions, c.idle = c.Actions+1, int64(ends)
			return
		}
	}
	c.Refused++
}

// Run takes each program as far as it goes, and returns when the machine will next have news.
func (c *Controller) Run(now int64) int64 {
	for i := range c.programs {
		for p := &c.programs[i]; c.execute(p, now); {
			p.next = (p.next + 1) % len(p.instructions)
		}
	}
	if c.idle > now {
		return c.idle
	}
	return Never
}

// execute reports whether a program's instruction is done.
func (c *Controller) execute(p *program, now int64) bool {
	switch i := p.instructions[p.next].GetInstruction().(type) {
	case *pb.RipInstruction_Hear:
		if c.unheard[i.Hear] == 0 {
			return false
		}
		c.unheard[i.Hear]--
	case *pb.RipInstruction_Send:
		if !c.port.Free(int(i.Send)) {
			return false
		}
		if p.written = !p.written; p.written {
			c.port.Write(int(i.Send))
			return false
		}
	case *pb.RipInstruction_Command:
		c.command(i.Command, now)
	case *pb.RipInstruction_Await:
		return now >= c.idle
	}
	return true
}
