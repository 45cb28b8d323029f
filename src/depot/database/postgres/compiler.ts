import {
  type BinaryOperationNode,
  type OperationNode,
  OperatorNode,
  PostgresQueryCompiler,
  PrimitiveValueListNode,
  SelectQueryNode,
  ValueListNode,
} from "kysely";

/** Mends two forms that SQLite takes well and PostgreSQL does not. */
export class Compiler extends PostgresQueryCompiler {
  protected override visitBinaryOperation(node: BinaryOperationNode): void {
    const { leftOperand, rightOperand } = node;
    const operator = OperatorNode.is(node.operator) ? node.operator.operator : undefined;
    if ((operator === "in" || operator === "not in") && isEmptyList(rightOperand)) {
      this.append(operator === "in" ? "false" : "true");
    } else if (operator === "not in" && SelectQueryNode.is(rightOperand)) {
      // Once the list outgrows work_mem, `not in` reads it anew for each row. This form is planned as a join.
      this.append("(");
      this.visitNode(leftOperand);
      this.append(" is not null and not exists (select from ");
      this.visitNode(rightOperand);
      this.append(" as list (listed) where listed = ");
      this.visitNode(leftOperand);
      this.append("))");
    } else super.visitBinaryOperation(node);
  }
}

function isEmptyList(node: OperationNode): boolean {
  return (PrimitiveValueListNode.is(node) || ValueListNode.is(node)) && node.values.length === 0;
}
