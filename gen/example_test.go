package gen_test

import (
	"fmt"
	"log"

	"github.com/myobit/myobit/gen"
	"github.com/myobit/myobit/host/wire"
)

func ExampleNew() {
	config := gen.Default()
	config.Inputs, config.Layout = 4, wire.Chain
	design, err := gen.New(config)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(design.Files()[0].Name, design.Identity().Pairs())
	// Output: myobit_top.v [1:2 2:3 3:4]
}
