package privacy_test

import (
	"context"
	"fmt"
	"log"

	"certverify/protocol/load"
	"certverify/protocol/mask"
	"certverify/verify"
	"certverify/verify/privacy"
)

func ExampleMask() {
	input, err := load.File("../../fixtures/paper-vaidya-n10.msgpack", load.Options{})
	if err != nil {
		log.Fatal(err)
	}
	secret, err := mask.ParseSecret(mask.GenerateSecret())
	if err != nil {
		log.Fatal(err)
	}
	_, change, err := privacy.Mask(context.Background(), input.Protocol, secret, verify.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("gap before %.3g, after %.3g\n", *change.Before.GapInduced, *change.After.GapInduced)
	// Output: gap before 1.81e-06, after 1.81e-06
}
