package leads_test

import (
	"context"
	"fmt"
	"time"

	"github.com/myobit/myobit/sim/leads"
)

func Example() {
	c := leads.Paper()
	c.Runs, c.Duration = 3, time.Second
	result, err := leads.Run(context.Background(), c, nil)
	if err != nil {
		panic(err)
	}
	clean := result.Tables[0]
	fmt.Println(clean.Condition, clean.Rows[leads.Stages-1].Lower())
	// Output: clean monopolar
}
