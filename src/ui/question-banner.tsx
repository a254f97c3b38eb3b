import { useEffect, useRef } from 'preact/hooks';
import { OPTIONS } from '../conversion/options.js';
import { label } from '../wording.js';
import { IconButton } from './controls.js';
import { question, type Question } from './state/opening.js';

function Answers({ fileName, error, answer }: Question) {
  const group = useRef<HTMLDivElement>(null);
  useEffect(() => group.current?.querySelector('button')?.focus(), [error]);
  return (
    <div class="banner question" role="alert" data-code={error.code}>
      <p>
        {fileName}: {error.reason}
      </p>
      <div class="group" ref={group}>
        {OPTIONS[error.option].choices.map((value) => (
          <button key={value} type="button" onClick={() => answer({ [error.option]: value })}>
            {error.option === 'from' ? label(value) : `Read as ${label(value)}`}
          </button>
        ))}
        <IconButton icon="close" label="Cancel opening" onClick={() => answer(null)} />
      </div>
    </div>
  );
}

export const QuestionBanner = () => question.value && <Answers {...question.value} />;
