package accuracy_test

import (
	"context"
	"fmt"
	"time"

	"github.com/myobit/myobit/sim/accuracy"
)

func ExampleRun() {
	result, err := accuracy.Run(context.Background(), accuracy.Config{Muscles: 1, Duration: time.Second})
	if err != nil {
		panic(err)
	}
	for _, o := range result.Outcomes {
		if o.Condition == "reversed pair" && o.Method == "bits" {
			fmt.Println(o.Accepted(), o.Reason())
		}
	}
	// Output: 0 reversed
}
