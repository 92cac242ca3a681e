//go:build unix

package main

import (
	"context"
	"fmt"
	"regexp"
	"strconv"
)

// libraryTable prints what the Go benchmarks of audit and of verify.Online report.
func libraryTable() error {
	_, output, err := execute(context.Background(),
		"go", "test", "-p", "1", "-run", "^$", "-bench", "Audit10000x200|Online", "./verify/audit", "./solvers")
	if err != nil {
		return err
	}
	var figures []float64
	for _, pattern := range []string{
		`/honest.*?([\d.]+) ns/op`, `/every_pair_wrong.*?([\d.]+) ns/op`, `([\d.]+) ms/run`, `([\d.]+) cold-solves`,
	} {
		match := regexp.MustCompile(pattern).FindSubmatch(output)
		if match == nil {
			return fmt.Errorf("the benchmarks printed nothing like %s", pattern)
		}
		figure, err := strconv.ParseFloat(string(match[1]), 64)
		if err != nil {
			return err
		}
		figures = append(figures, figure)
	}
	fmt.Printf(`
| benchmark | result |
|---|--:|
| audit of 10,000 steps in 200 variables | %s |
| the same, if every pair is a contradiction | %s |
| a gap proved online after each of Vaidya's 1,500 steps at n = 30 | %s |
| the same, beside receiving all the steps and proving one gap | %.0f× |
`, duration(figures[0]/1e9), duration(figures[1]/1e9), duration(figures[2]/1e3), figures[3])
	return nil
}
