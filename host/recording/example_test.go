package recording_test

import (
	"fmt"
	"log"
	"strings"

	"github.com/myobit/myobit/host/recording"
	"github.com/myobit/myobit/host/signal"
)

func Example() {
	const saved = `Trial 3
Time (ms);Biceps (mV);Force (N)
0,0;0,12;40
0,5;-0,31;41
1,0;0,08;41
1,5;;42
2,0;0,25;42
`
	file, err := recording.OpenReader(strings.NewReader(saved), "trial", recording.Options{})
	if err != nil {
		log.Fatal(err)
	}
	defer file.Close()
	chosen, err := file.Choose("biceps")
	if err != nil {
		log.Fatal(err)
	}
	src, err := file.Source(chosen)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(src.Info())
	err = signal.Each(src, func(b signal.Block) error {
		fmt.Println("from sample", b.Start, b.Data[0])
		return nil
	})
	if err != nil {
		log.Fatal(err)
	}
	// Output:
	// {2000 [{Biceps mV}]}
	// from sample 0 [0.12 -0.31 0.08]
	// from sample 4 [0.25]
}
