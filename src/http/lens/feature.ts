import { ModelCatalog } from '../../model/catalog.ts'
import type { Model } from '../../model/model.ts'
import { Policy } from '../../model/policy.ts'
import { withViews } from '../../model/view-database.ts'
import type { Viewer } from '../../model/viewer.ts'
import type { User } from '../context.ts'
import { HttpError } from '../errors.ts'
import type { Feature } from '../feature.ts'
import type { LensCall } from './call.ts'
import { graphql } from './graphql.ts'
import { explain, load } from './load.ts'
import { meta } from './meta.ts'
import { report } from './report.ts'

const LENS_PATH = '/lens/v2'

export interface LensSettings {
  readonly model: Model
}

interface Route {
  readonly methods: readonly string[]
  answer(call: LensCall): Promise<Response>
}

const ROUTES: Readonly<Record<string, Route>> = {
  load: { methods: ['GET', 'HEAD', 'POST'], answer: load },
  sql: { methods: ['GET', 'HEAD', 'POST'], answer: explain },
  meta: { methods: ['GET', 'HEAD'], answer: meta },
  graphql: { methods: ['GET', 'HEAD', 'POST'], answer: graphql },
  report: { methods: ['POST'], answer: report },
}

/** Serves a model under `/lens/v2`, and lets templates select from its views. */
export function lensFeature({ model }: LensSettings): Feature {
  const catalog = new ModelCatalog(model)
  const viewerOf = (user: User | undefined): Viewer => ({ catalog, policy: Policy.of(user?.userGroup) })

  return (app, services) => {
    for (const [name, { methods, answer }] of Object.entries(ROUTES)) {
      app.all(`${LENS_PATH}/${name}`, (context) => {
        const { method } = context.req
        if (!methods.includes(method)) {
          throw new HttpError('methodNotAllowed', `${method} is not allowed here`, {
            headers: { Allow: methods.join(', ') },
          })
        }
        const response = answer({ context, services, viewer: viewerOf(context.get('user')) })
        services.keepAlive(context, response)
        return response
      })
    }
    return {
      errors: { path: LENS_PATH, body: ({ message }) => ({ error: message }) },
      wrapDatabase: (database, source, user) => withViews(database, source, viewerOf(user)),
    }
  }
}
