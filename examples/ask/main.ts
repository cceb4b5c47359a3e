import postgres from 'postgres';
import { describe, numberSetting, provider, required, SetupError } from '../provider.js';
import { ask } from './ask.js';

try {
  const [user, ...words] = process.argv.slice(2);
  if (words.length === 0) throw new SetupError('Pass a user and a request, such as: ada "something light for a rainy Sunday".');
  const sql = postgres(required('DATABASE_URL', 'the database that holds pg_taste'), { max: 1 });
  const asker = {
    sql,
    embedder: provider('EMBED', 1),
    chat: provider('CHAT', 1),
    chatModel: required('CHAT_MODEL', 'the name of a chat model'),
    server: numberSetting('SERVER_ID', 1, -(2 ** 31), 2 ** 31 - 1),
    warn: console.error,
  };
  const answers = await ask(asker, user, words.join(' '), 5).finally(() => sql.end());
  console.log(answers.map(({ name, reason }, at) => `${at + 1}. ${name}: ${reason}`).join('\n') || 'Nothing matches.');
} catch (error) {
  console.error(`ask: ${describe(error)}`);
  process.exitCode = 1;
}
