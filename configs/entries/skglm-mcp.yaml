experiment: ranking
solvers: [{name: "./packages.py:mcp", label: skglm MCP}]
source: "skglm: MCPRegression"
rivals: [l1]
