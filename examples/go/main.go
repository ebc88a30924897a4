// Checks, writes and watches over gRPC, against a server with the rules and facts of ../access.
// With protoc, protoc-gen-go and protoc-gen-go-grpc on the path:
//
//	go mod init example/access && go generate && go mod tidy && go run .
package main

//go:generate sh -c "protoc -I ../../proto/proto --go_out=paths=source_relative:. --go-grpc_out=paths=source_relative:. ../../proto/proto/entail/v1/*.proto"

import (
	"context"
	"fmt"
	"log"
	"os"
	"sort"
	"strings"

	"google.golang.org/grpc"

	pb "example/access/entail/v1"
)

type values = map[string]*pb.Term

func atom(name string) *pb.Term {
	return &pb.Term{Kind: &pb.Term_Atom{Atom: name}}
}

// A variable that is not given is an error, and never a yes. A nil revision is the latest.
func can(ctx context.Context, db pb.EntailServiceClient, given values, revision *uint64) (bool, error) {
	response, err := db.Check(ctx, &pb.CheckRequest{
		Query: &pb.Query{Goal: "can(User, read, Item)", Parameters: given, MinRevision: revision},
		// One check, with no more values. For many, name their Variables, and give each its Values.
		Each: []*pb.CheckValues{{}},
	})
	return err == nil && response.Results[0].Holds, err
}

// Returns the revision of the commit.
func leave(ctx context.Context, db pb.EntailServiceClient, member, group string) (uint64, error) {
	fact := &pb.ClauseText{
		Text:       "joined(Member, Group)",
		Parameters: values{"Member": atom(member), "Group": atom(group)},
	}
	update := &pb.Update{Action: pb.Action_ACTION_RETRACT, Clause: &pb.Update_Text{Text: fact}}
	response, err := db.Apply(ctx, &pb.ApplyRequest{Batch: &pb.Batch{Updates: []*pb.Update{update}, Strict: true}})
	return response.GetRevision(), err
}

// A change may take several responses. It is to be used only once it is whole.
func nextChange(watch pb.EntailService_WatchClient) (added, removed []string) {
	for {
		response := must(watch.Recv())
		for _, answer := range response.Added {
			added = append(added, answer.Values[0].GetAtom())
		}
		for _, answer := range response.Removed {
			removed = append(removed, answer.Values[0].GetAtom())
		}
		if response.Last && (response.Reset_ || len(added)+len(removed) > 0) {
			sort.Strings(added)
			return added, removed
		}
	}
}

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

func main() {
	address := strings.TrimPrefix(os.Getenv("ENTAIL_SERVER"), "http://")
	if address == "" {
		address = "127.0.0.1:7471"
	}
	// Old releases of grpc-go have this too. Since 1.63 there is grpc.NewClient.
	connection := must(grpc.Dial(address, grpc.WithInsecure()))
	defer connection.Close()
	db, ctx := pb.NewEntailServiceClient(connection), context.Background()

	keys := values{"Item": atom("keys")}
	annAndKeys := values{"User": atom("ann"), "Item": atom("keys")}
	fmt.Println("ann may read keys:", must(can(ctx, db, annAndKeys, nil)))
	if _, err := can(ctx, db, keys, nil); err != nil {
		fmt.Println("a check without a user is refused")
	}

	watch := must(db.Watch(ctx, &pb.WatchRequest{Query: &pb.Query{Goal: "can(User, read, Item)", Parameters: keys}}))
	readers, _ := nextChange(watch)
	fmt.Println("readers:", strings.Join(readers, " "))
	revision := must(leave(ctx, db, "ann", "backend"))
	fmt.Println("ann may read keys:", must(can(ctx, db, annAndKeys, &revision)))
	_, removed := nextChange(watch)
	fmt.Println("removed", strings.Join(removed, " "))
}
