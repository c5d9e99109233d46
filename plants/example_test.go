package plants_test

import (
	"fmt"
	"log"
	"time"

	"github.com/hilbench/hilbench/plants"
)

// A motor under PI control, sampled each millisecond.
func Example() {
	const period = time.Millisecond
	system, err := plants.DefaultDCMotor().System()
	if err != nil {
		log.Fatal(err)
	}
	motor, err := plants.New(system, plants.Exact, period)
	if err != nil {
		log.Fatal(err)
	}
	pid := plants.IncrementalPID{Kp: 0.1, Ki: 50, Period: period, Limit: 5}
	for motor.Now() < 100*time.Millisecond {
		motor.SetInput(0, pid.Step(10-motor.Output(0)))
		motor.AdvanceTo(motor.Now() + period)
	}
	fmt.Printf("%.3f rad/s from %.3f N·m\n", motor.Output(0), motor.Input(0))
	// Output: 10.000 rad/s from 2.000 N·m
}
