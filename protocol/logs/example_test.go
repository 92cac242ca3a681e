package logs_test

import (
	"fmt"
	"log"
	"os"
	"strings"

	"certverify/protocol"
	"certverify/protocol/logs"
)

func Example() {
	table := "iter;w1;grad1;loss\n1;-0,5;-1;0,5\n2;0,25;1;0,25\n"
	p, err := logs.Read(strings.NewReader(table), logs.CSV, logs.Options{
		Domain:  new(protocol.Ball(2)),
		Columns: logs.Columns{"x": {"w"}, "f": {"loss"}},
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(len(p.Steps), "steps")
	if err := logs.Write(os.Stdout, logs.JSONLines, p); err != nil {
		log.Fatal(err)
	}
	// Output:
	// 2 steps
	// {"format":"certverify-protocol","version":1,"dim":1,"domain":{"kind":"ball","radius":2.0}}
	// {"x":[-0.5],"e":[-1.0],"productive":true,"f":0.5}
	// {"x":[0.25],"e":[1.0],"productive":true,"f":0.25}
}
