import { COMPATIBILITY_DATE, COMPATIBILITY_FLAGS, DATA_BINDING } from './build/workers-settings.ts'

/** The files of a new project, by path. `name` suits a Worker and a bucket. */
export function starterFiles(name: string): Record<string, string> {
  return {
    'config.yaml': `name: ${name}
sources:
  - name: data
    url: ./data # each file or folder in it is a table
`,
    'data/orders.csv': `id,day,customer,status,total
1,2025-01-06,Ana,shipped,120.50
2,2025-01-06,Bo,paid,35.00
3,2025-01-07,Ana,pending,8.25
4,2025-01-09,Chen,shipped,410.00
5,2025-01-10,Bo,shipped,64.75
`,
    'apis/orders.sql': `select id, day, customer, status, total
from orders
{% if context.params.status %}
where status = {{ context.params.status | is_enum(items=['pending', 'paid', 'shipped']) }}
{% endif %}
order by id
limit {{ context.params.limit | is_integer(min=1, max=1000) | default(100) }}
`,
    'apis/customer.sql': `select customer, count(*) as orders, sum(total) as total
from orders
where customer = {{ context.params.name }}
group by customer
`,
    'apis/customer.yaml': `urlPath: /customers/:name
description: What one customer has ordered.
sample:
  parameters: { name: Ana }
`,
    'model/.gitkeep': '',
    'pipelines/.gitkeep': '',
    'wrangler.toml': `name = "${name}"
main = ".ledge/workers/index.js"
compatibility_date = "${COMPATIBILITY_DATE}"
compatibility_flags = ${JSON.stringify(COMPATIBILITY_FLAGS)}
no_bundle = true
send_metrics = false

[build]
command = "npx --no ledge build"
# Add "checks" and "connectors" once they are there: Wrangler builds once more for each path that is missing.
watch_dir = ["apis", "model", "pipelines", "data", "config.yaml"]

[[r2_buckets]]
binding = "${DATA_BINDING}"
bucket_name = "${name}-data"
`,
    '.gitignore': 'node_modules/\n.ledge/\n.wrangler/\n.env\n.dev.vars\n',
  }
}
