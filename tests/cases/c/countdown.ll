; A loop as an optimiser leaves it, with its counter in a register.
define i32 @countdown(i32 %n) {
entry:
  br label %head
head:
  %i = phi i32 [ %n, %entry ], [ %next, %head ]
  %next = add nsw i32 %i, -1
  %more = icmp sgt i32 %next, 0
  br i1 %more, label %head, label %done
done:
  ret i32 %next
}
